"""Small Austrian files, and their duties by brute force."""

import json
import random
from itertools import combinations, pairwise

import omloop
from omloop.checker import judge_duty
from omloop.engine import Model
from omloop_rulesets.at.activities import duty_of
from omloop_rulesets.at.regulation import Terms

PLUGINS = omloop.Registry.load()


def document(legs, ride=40):
    """Legs are (tour, start, end), with two positions unless both are 1. Only 0 has extra work."""
    keys = ("tour", "start", "end", "startPos", "endPos")
    return {
        "legs": [dict(zip(keys, (*leg, 1, 1), strict=False)) for leg in legs],
        "distances": {
            "0": {"0": 10, "1": ride, "2": 99999},
            "1": {"0": ride + 3, "1": 10.0, "2": 7},
            "2": {"0": 25, "1": 7, "2": 35},
        },
        "extra": {p: {"startWork": 15 * (p == "0"), "endWork": 10 * (p == "0")} for p in "012"},
    }


def read(folder, content):
    path = folder / "legs.json"
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    return omloop.read(path)


def random_legs(seed, count):
    """Long legs, and gaps at and around each limit, so that few legs reach every rule."""
    chance, legs = random.Random(seed), []
    gaps = (0, 5, 14, 15, 15, 19, 20, 20, 29, 30, 30, 45, 60, 95, 179, 180, 220)
    for tour, share in enumerate((count - count // 3, count // 3), 1):
        time, place = chance.randrange(0, 200 * tour**2), chance.randrange(3)
        for _ in range(share):
            end, there = time + chance.choice((20, 45, 60, 61, 80, 90, 120)), chance.randrange(3)
            legs.append((tour, time, end, place, there))
            time = end + chance.choice(gaps)
            place = there if chance.random() < 0.9 else chance.randrange(3)
    chance.shuffle(legs)
    return legs


def duty(instance, numbers, terms=Terms()):  # noqa: B008
    bus = {step.trip: block.id for block in instance.given_blocks for step in block.activities}
    trips = sorted((instance.trips[number - 1] for number in numbers), key=lambda trip: trip.start_s)
    return duty_of(terms, instance, [(trip, bus[trip.id]) for trip in trips])


def judge(instance, one):
    faults, cost, _ = judge_duty(instance, one, {block.id: block for block in instance.given_blocks})
    return faults, cost


def legal_duties(instance, terms=Terms()):  # noqa: B008
    """The cost of each set of legs, by their numbers, that the checker accepts."""
    trips, costs = sorted(instance.trips, key=lambda trip: trip.start_s), {}
    for size in range(1, len(trips) + 1):
        for chosen in combinations(trips, size):
            if all(before.end_s <= after.start_s for before, after in pairwise(chosen)):
                numbers = frozenset(int(trip.id) for trip in chosen)
                faults, cost = judge(instance, duty(instance, numbers, terms))
                if not faults:
                    costs[numbers] = cost
    return costs


def model(instance):
    pricing, rounding = PLUGINS.get("pricing", "labelling"), PLUGINS.get("rounding", "diving")
    run = omloop.Run(instance=instance, plugins=PLUGINS, pricing=pricing, rounding=rounding)
    return Model.of_blocks(run, instance.given_blocks)
