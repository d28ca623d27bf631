"""Does it pay to plan buses and drivers together?"""

from study import Study

study = Study(__doc__, needs_crew=True)
for method in ("sequential", "integrated"):
    study.row(method, study.instance, method)
