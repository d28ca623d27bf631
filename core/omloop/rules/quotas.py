"""The rules that hold over all duties together."""

from collections.abc import Iterator, Sequence

from omloop.model import Fault
from omloop.rules.facts import DutyFacts
from omloop.rules.judging import SLACK_MIN, TOTAL_NAMES
from omloop.rules.ruleset import RuleSet
from omloop.rules.vocabulary import Mean

_SLACK = 1e-9


def quota_faults(rules: RuleSet, duties: Sequence[DutyFacts]) -> Iterator[Fault]:
    for name, quota in rules.quotas.items():
        chosen = [duty.minutes(quota.of) for duty in duties if not quota.types or duty.type in quota.types]
        which = f"duties of type {' or '.join(quota.types)}" if quota.types else "duties"
        if isinstance(quota, Mean):
            if not chosen:
                continue
            value, least, most = sum(chosen) / len(chosen), quota.least_min, quota.most_min
            stated, style = f"the mean {TOTAL_NAMES[quota.of]} of the {which} is {value:g} min", "g"
        else:
            if not duties:
                continue
            if quota.over_min is not None:
                chosen = [minutes for minutes in chosen if minutes > quota.over_min + SLACK_MIN]
                which += f" with over {quota.over_min:g} min of {TOTAL_NAMES[quota.of]}"
            value, least, most = len(chosen) / len(duties), quota.least, quota.most
            stated, style = f"{len(chosen)} of {len(duties)} ({value:.1%}) are {which}", ".1%"
        if not least - _SLACK <= value <= most + _SLACK:
            side, limit = ("most", most) if value > most else ("least", least)
            message = f"{stated}, and the {side} allowed is {limit:{style}}"
            yield Fault(rule=name, subject="all duties", message=message, value=value, limit=limit)
