"""What methods say of a scenario that they cannot honour."""

from omloop.errors import InputError
from omloop.run import Run


def require_buses_only(run: Run, method: str) -> None:
    name = run.instance.name
    if run.instance.given_blocks or run.keep_blocks:
        raise InputError(
            f"{name}: only duties are sought, and the method {method!r} plans only buses; "
            "use --method sequential"
        )
    if run.instance.crew is not None:
        raise InputError(
            f"{name}: the method {method!r} plans only buses, and the scenario has [crew]. Add --buses-only; "
            "`--start SCHEDULE --keep-blocks` then plans duties for its blocks."
        )
