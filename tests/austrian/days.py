"""A small Austrian file for the tests that only need some legal day."""

import json
from itertools import product
from random import Random


def austrian_text(seed):
    random, legs = Random(seed), []
    for tour in (1, 2):
        time, place = random.randrange(300, 500, 5), 0
        for _ in range(4):
            end, there = time + random.choice([30, 60, 90, 120]), random.randrange(2)
            legs.append({"tour": tour, "start": time, "end": end, "startPos": place, "endPos": there})
            time, place = end + random.choice([0, 5, 15, 20, 30, 45, 200]), there
    distances = {"0": {}, "1": {}}
    for here, there in product("01", repeat=2):
        distances[here][there] = 2 if here == there else 10
    extra = {"0": {"startWork": 15, "endWork": 10}, "1": {"startWork": 0, "endWork": 0}}
    return json.dumps({"legs": legs, "distances": distances, "extra": extra})
