import math
import pickle

import pytest
from scipy.integrate import quad

POINTS = [[0.0, 200], [0.5, 240], [0.9, 40]]


@pytest.mark.parametrize(
    ("model", "keys", "powers", "breakpoints"),
    [
        ("linear", {"kw": 150}, {0: 150, 1: 150}, ()),
        ("steps", {"kw": POINTS}, {-0.1: 200, 0.49: 200, 0.5: 240, 0.9: 40, 1: 40}, (0.5, 0.9)),
        ("table", {"kw": POINTS}, {-0.1: 200, 0.25: 220, 0.5: 240, 0.8: 90, 1: 40}, (0.5, 0.9)),
        ("lithium", {"kw": 300}, {0: 300, 0.8: 300, 0.9: 165, 1: 30}, (0.8,)),
        (
            "lithium",
            {"kw": 300, "start_kw": 260, "cv_from_soc": 0.5, "end_kw": 20},
            {0.25: 280, 0.75: 160},
            (0.5,),
        ),
    ],
)
def test_power_at_each_state_of_charge(plugins, model, keys, powers, breakpoints):
    curve = pickle.loads(pickle.dumps(plugins.get("curve", model).build(keys)))
    assert {soc: curve.power_kw(soc) for soc in powers} == pytest.approx(powers)
    assert curve.breakpoints == breakpoints


def test_at_constant_voltage_the_power_decays_exponentially_with_time(plugins):
    curve = plugins.get("curve", "lithium").build({"kw": 300})
    rates = []
    for soc in (0.85, 0.93, 1.0):
        hours, _ = quad(lambda level: 100 / curve.power_kw(level), 0.8, soc)
        rates.append(math.log(300 / curve.power_kw(soc)) / hours)
    assert rates == pytest.approx([270 / 20] * 3)


@pytest.mark.parametrize(
    ("model", "keys", "words"),
    [
        ("linear", {"kw": -1}, "kw: -1 is negative"),
        ("linear", {"kws": 1}, 'did you mean "kw"'),
        ("steps", {}, "kw: this key is missing"),
        ("steps", {"kw": 200}, "list of pairs"),
        ("steps", {"kw": [[0, 9], [0.9, 5], [0.8, 7]]}, "rising order"),
        ("table", {"kw": [[0, 9], [1, 0]]}, "never fill"),
        ("table", {"kw": [[0, 9], [80, 5]]}, "share"),
        ("lithium", {"kw": 100, "end_kw": 150}, "^end_kw: 150 is above"),
        ("lithium", {"end_kw": 10}, "^kw: this key is missing; add it$"),
    ],
)
def test_wrong_keys_are_named(plugins, model, keys, words):
    with pytest.raises(ValueError, match=words):
        plugins.get("curve", model).build(keys)
