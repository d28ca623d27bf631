"""The errors that a user can act on. Any other exception is a fault in Omloop."""


class OmloopError(Exception):
    """Holds one or more messages, each complete in itself."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InputError(OmloopError):
    """Bad input. Each message names the file, the row or key, the value and the likely fix."""


class PluginError(OmloopError):
    """A plugin failed to load, raised, or returned something illegal. The message names it."""


class NoScheduleError(OmloopError):
    """No legal schedule was found. The messages say why, in the planner's terms."""

    proven = False


class InfeasibleError(NoScheduleError):
    """No legal schedule exists."""

    proven = True
