"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from omloop.files import private_temporary_folder

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Mask = NDArray[np.bool_]
Records = NDArray[Any]
Record = Any

as_int = cast(Callable[[Any], int], np.int64)
"""Widens an integer inside a kernel. Numba compiles a callee anew for each width and each constant that it is
given."""

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Everything but the assumption that numbers are finite: limits that do not apply are infinite.
_FAST_MATH = {"nsz", "arcp", "contract", "reassoc"}


def kernel(function: _Function) -> _Function:
    """Compiles on first use, releases the GIL, and caches the code wherever a folder can be written."""
    return _compile(function)


def inner_kernel(function: _Function) -> _Function:
    """A kernel that makes no array and that only other kernels call. Passing it arrays costs nothing."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def _compile(function: _Function, **options: Any) -> _Function:
    options |= {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}
    with suppress(RuntimeError):
        return cast(_Function, numba.njit(cache=True, **options)(function))
    # Numba can write neither beside the source nor in the user's home, as in many containers.
    with suppress(RuntimeError, OSError):
        numba.config.CACHE_DIR = str(private_temporary_folder())  # type: ignore[attr-defined]
        return cast(_Function, numba.njit(cache=True, **options)(function))
    return cast(_Function, numba.njit(**options)(function))


def record(**fields: Any) -> np.dtype[Any]:
    """A record type. Kernels pass records by address, which costs less than passing several arrays."""
    return np.dtype(list(fields.items()), align=True)
