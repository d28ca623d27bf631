import math

import pytest
from attrs import evolve, frozen
from checker.town import block, broken, plan, town
from hypothesis import given, settings
from hypothesis import strategies as st

from omloop.checker import check
from omloop.checker.charging import Charge
from omloop.model import Charger


@frozen
class Tapering:
    """200 kW up to 80%, then straight down to nothing."""

    breakpoints = (0.8,)

    def power_kw(self, soc):
        return min(200, 1000 * (1 - soc))


@frozen
class Stepped:
    breakpoints = (0.7,)

    def power_kw(self, soc):
        return 200 if soc < 0.7 else 50


def tapering_s(low, high, cap_kw):
    knee = min(max(1 - min(cap_kw, 200) / 1000, low), high)
    return 100 * 3600 * ((knee - low) / min(cap_kw, 200) + math.log((1 - knee) / (1 - high)) / 1000)


SOCS = (
    st.tuples(st.floats(0, 0.999), st.floats(0, 0.999))
    .map(sorted)
    .filter(lambda pair: pair[1] - pair[0] > 0.01)
)


@settings(derandomize=True, deadline=None)
@given(SOCS, st.floats(5, 400))
def test_the_integral_matches_its_closed_form(socs, cap_kw):
    draws = list(Charge(100, Tapering(), *socs).draws(cap_kw, 0, math.inf))
    assert draws[-1].end_s == pytest.approx(tapering_s(*socs, cap_kw), rel=1e-5)
    assert sum(draw.kw * (draw.end_s - draw.start_s) for draw in draws) / 3600 == pytest.approx(
        100 * (socs[1] - socs[0])
    )


@settings(derandomize=True, deadline=None)
@given(SOCS, st.floats(1.01, 5))
def test_the_lowest_cap_takes_the_whole_time(socs, slowness):
    duration_s = tapering_s(*socs, 150) * slowness
    cap_kw = Charge(100, Tapering(), *socs).lowest_cap_kw(duration_s, 150)
    assert tapering_s(*socs, cap_kw) == pytest.approx(duration_s, rel=1e-4)


def test_a_curve_that_falls_to_nothing_fills_within_the_tolerance():
    assert Charge(100, Tapering(), 0.5, 1.0).least_s(200) == pytest.approx(
        tapering_s(0.5, 0.9999, 200), rel=1e-5
    )


def charging(id, start, end, amount):
    """A bus that comes to charge with 60% left."""
    text = f"06:00 D deadhead 06:10 A deadhead 06:20 D wait {start} D charge:{amount} {end} D"
    return block(text, id=id)


def site(curve=None, **charger):
    instance = town(
        bus={"kwh_per_km": 4, "curve": curve}, places={"D": {"charger": Charger(kw=200, **charger)}}
    )
    return evolve(instance, trips=())


def test_the_true_curve_limits_a_charge():
    # 10 kWh at 200 kW take 3 minutes, and 10 more at 50 kW take 12.
    assert broken(site(Stepped()), plan(blocks=[charging("V1", "07:00", "07:15", 20)])) == set()
    assert broken(site(Stepped()), plan(blocks=[charging("V1", "07:00", "07:14:58", 20)])) == {
        "charging_curve"
    }


def test_a_point_is_handed_over_to_the_second():
    first = charging("V1", "07:00", "07:30", 20)
    assert check(site(points=1), plan(blocks=[first, charging("V2", "07:30", "08:00", 20)])) == []
    later = [charging("V2", "07:29:59", "08:00", 20), charging("V3", "07:50", "08:10", 20)]
    assert [str(fault) for fault in check(site(points=1), plan(blocks=[first, *later]))] == [
        "D at 07:29:59: 2 buses charge at once, and there are 1 points (V1, V2; until 07:30) [points]",
        "D at 07:50: 2 buses charge at once, and there are 1 points (V2, V3; until 08:00) [points]",
    ]


@pytest.mark.parametrize(
    ("curve", "first", "second_starts", "peak_kw"),
    [
        (None, "20", "07:00", 40 + 20),
        (None, "20:100", "07:00", 100 + 20),
        (None, "20:100", "07:11:59", 100 + 20 * 3600 / 2881),
        (None, "20:100", "07:12", 100),
        (Stepped(), "20:200", "07:03", 200),
        # 20 kWh above 70% take 24 minutes, which leaves 6 for the first 10.
        (Stepped(), "30", "07:30", 100),
        # At 07:06 the first bus reaches 80%, and its power then falls by a factor e in 6 minutes.
        (Tapering(), "39:200", "07:07", 200),
        (Tapering(), "39:200", "07:06:30", 200 * math.exp(-30 / 360) + 20 * 3600 / 3210),
    ],
)
def test_site_power_follows_each_charge(curve, first, second_starts, peak_kw):
    schedule = plan(
        blocks=[charging("V1", "07:00", "07:30", first), charging("V2", second_starts, "08:00", 20)]
    )
    assert broken(site(curve, site_kw=peak_kw * 1.002), schedule) == set()
    faults = check(site(curve, site_kw=peak_kw * 0.998), schedule)
    assert [(fault.rule, fault.value) for fault in faults] == [("site_kw", pytest.approx(peak_kw, rel=2e-3))]
