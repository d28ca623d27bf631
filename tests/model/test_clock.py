import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from omloop.clock import format_clock, parse_clock


@pytest.mark.parametrize(
    ("time_s", "text"), [(0, "00:00"), (90630, "25:10:30"), (3599.6, "01:00"), (-300, "-00:05")]
)
def test_hours_never_wrap_and_seconds_show_only_if_any(time_s, text):
    assert format_clock(time_s) == text


@settings(derandomize=True, deadline=None)
@given(st.integers(0, 100 * 3600))
def test_what_is_written_reads_back(time_s):
    assert parse_clock(format_clock(time_s)) == time_s


@pytest.mark.parametrize("text", ["", "6", "6:5", "6:60", "6:05:60", "-1:00", "6.05"])
def test_other_forms_are_refused(text):
    with pytest.raises(ValueError, match="not a time"):
        parse_clock(text)
