"""How many more buses does it take when there are fewer charging points?"""

from attrs import evolve
from study import Study

study = Study(__doc__, needs_crew=False)
for case, at_depots, elsewhere in [
    ("no limit", None, None),
    ("2 at each charger", 2, 2),
    ("1 at each charger", 1, 1),
    ("1 at each depot, none elsewhere", 1, 0),
    ("no charging by day", 0, 0),
]:
    places = dict(study.instance.places)
    for name, place in places.items():
        if place.charger is not None:
            points = at_depots if place.depot else elsewhere
            places[name] = evolve(
                place, charger=None if points == 0 else evolve(place.charger, points=points)
            )
    study.row(case, evolve(study.instance, places=places, crew=None))
