"""The independent checker: plain Python that shares nothing with the engine and judges every schedule."""

from omloop.checker.charging import Draw
from omloop.checker.duties import judge_duty
from omloop.checker.identity import require_same_instance
from omloop.checker.relief import ReliefWindow, relief_windows
from omloop.checker.replay import Step, replay_block
from omloop.checker.verdict import check, cost_parts

__all__ = [
    "Draw",
    "ReliefWindow",
    "Step",
    "check",
    "cost_parts",
    "judge_duty",
    "relief_windows",
    "replay_block",
    "require_same_instance",
]
