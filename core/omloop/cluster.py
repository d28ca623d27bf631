"""Connecting to a Dask cluster, which needs the optional extra `cluster`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from omloop.errors import InputError

if TYPE_CHECKING:
    from distributed import Client


def connect(address: str, timeout_s: float = 10.0) -> Client:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs the extra `cluster`; in Omloop's folder, run: pip install '.[cluster]'"
        ) from error
    if not address.strip():
        raise InputError("--scheduler is empty; give the address that `dask scheduler` prints")
    try:
        return Client(address, timeout=timeout_s, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from error
