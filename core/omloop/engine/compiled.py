"""The one way in which hot loops are compiled."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

from omloop.engine.kernel_cache import KernelCache

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Mask = NDArray[np.bool_]
Records = NDArray[Any]
Record = Any

as_int = cast(Callable[[Any], int], np.int64)
"""Widens an integer in a kernel. Numba compiles a callee anew for each width and constant that it gets."""

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Everything but the assumption that numbers are finite: limits that do not apply are infinite.
_FAST_MATH = {"nsz", "arcp", "contract", "reassoc"}


def kernel(function: _Function) -> _Function:
    """Compiles on first use, releases the GIL, and caches the code wherever a folder can be written."""
    return cast(_Function, _compile(function))


def inner_kernel(function: _Function) -> _Function:
    """A kernel that only kernels call. Passing it arrays costs nothing; it and its callees can make none."""
    compiled = _compile(function, _nrt=False, no_cpython_wrapper=True)
    if isinstance(compiled, CPUDispatcher):
        compiled.__class__ = _InnerKernel
    return cast(_Function, compiled)


class _InnerKernel(CPUDispatcher):
    def __call__(self, *_: Any, **__: Any) -> NoReturn:
        """It has no wrapper for Python, so the call would crash the process."""
        raise TypeError(f"{self.py_func.__name__} is an inner_kernel; call it from a kernel, or make it one")


def _compile(function: Callable[..., Any], **shortcuts: bool) -> Any:
    """`shortcuts` are options that numba does not document. They only save time, so any may be missing."""
    offered: dict[str, Any] = {
        name: value
        for name, value in {"no_cfunc_wrapper": True, **shortcuts}.items()
        if hasattr(CPUDispatcher.targetdescr.options, name)
    }
    compiled = numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy", **offered)(function)
    # Under NUMBA_DISABLE_JIT it is the plain function. One typed at a prompt has no folder.
    if isinstance(compiled, CPUDispatcher) and Path(inspect.getfile(function)).is_file():
        compiled._cache = KernelCache(compiled)  # type: ignore[attr-defined]
    return compiled


def record(**fields: Any) -> np.dtype[Any]:
    """A record type. Kernels pass records by address, which costs less than passing several arrays."""
    return np.dtype(list(fields.items()), align=True)
