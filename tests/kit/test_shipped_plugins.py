"""Whatever is installed passes the suite of its hook. A new reader or curve must add its samples here."""

import tempfile
from pathlib import Path

import pytest
from austrian.days import austrian_text
from gtfs import feeds

import omloop
from omloop.testing import check_curve, check_pricing, check_reader, check_rounding, check_ruleset
from omloop.testing.suites.running import installed

CURVES = {
    "linear": [{}, {"kw": 150}],
    "steps": [{"kw": [[0.0, 200], [0.9, 100]]}],
    "table": [{"kw": [[0.0, 120], [0.3, 250], [0.8, 250], [1.0, 30]]}],
    "lithium": [{"kw": 250}, {"kw": 250, "cv_from_soc": 0.7, "start_kw": 200, "end_kw": 40}],
}
EXACT_PRICERS = {"labelling"}
WEN = """1 1 2 5 5
0 1440 0 0  0 1440 0 0  100.5 130 29.5 20  200 260 60 35
0 3 4 5  6 0 7 8  9 10 1000000 11.25  12 13 1000000 1000000
150 0.8
"""


def shipped(kind):
    plugins = [
        entry.plugin for entry in installed().entries if (entry.kind, entry.package) == (kind, "omloop")
    ]
    return pytest.mark.parametrize("plugin", plugins, ids=lambda plugin: plugin.name)


def austrian_day(seed):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "day.json").write_text(austrian_text(seed))
        return omloop.read(path, plugins=installed())


def test_every_plugin_loads():
    assert installed().problems() == []


@shipped("reader")
def test_readers(plugin, tmp_path):
    samples = {"tables": Path(omloop.__file__).parent / "demo" / "scenario.toml"}
    feeds.write_zip(tmp_path / "feed.zip", feeds.files())
    written = {
        "wen": ("two.txt", WEN),
        "gtfs": ("a.toml", feeds.SCENARIO),
        "austrian": ("a.json", austrian_text(0)),
    }
    for reader, (name, text) in written.items():
        samples[reader] = tmp_path / name
        samples[reader].write_text(text)
    check_reader(plugin, samples[plugin.name], examples=25)


@shipped("curve")
def test_curves(plugin):
    check_curve(plugin, *CURVES[plugin.name])


@shipped("ruleset")
def test_rule_sets(plugin):
    check_ruleset(plugin, examples=3, instance=austrian_day if plugin.name == "at" else None)


@shipped("pricing")
def test_pricers(plugin):
    check_pricing(plugin, exact=plugin.name in EXACT_PRICERS, examples=4)


@shipped("rounding")
def test_rounding_heuristics(plugin):
    check_rounding(plugin, examples=4)
