"""Compiling small array functions, and running them on threads."""

import logging
import multiprocessing
from collections.abc import Callable
from importlib import metadata
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from ..context import Context

THREAD_WORK = 5e6  # about the number of multiplications that repays starting threads
RELEASE = metadata.version("netcp-framework").replace(".", "_")
COMPILING = "netcp is compiling for this machine. That takes some seconds, and is kept for later runs."


class _Notice(event.Listener):
    """Says once why a first run is slow. Unless logging is set up otherwise, that goes to standard error."""

    def __init__(self) -> None:
        self.awaited: set[Callable[..., Any]] = set()
        self.is_due = True

    def on_start(self, started: Any) -> None:
        if self.is_due and started.data["dispatcher"].py_func in self.awaited:
            self.is_due = False
            if multiprocessing.parent_process() is None:
                logging.getLogger("netcp").warning(COMPILING)

    def on_end(self, ended: Any) -> None:
        pass


_notice = _Notice()
event.register("numba:compile", _notice)


def _compiled(function: Callable[..., Any], allocates: bool) -> Any:
    _notice.awaited.add(function)
    # numba names its cache by this, and would not notice that an upgrade changed a kernel that this one calls.
    function.__qualname__ += f"_{RELEASE}"
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "_nrt": allocates,
    }
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # no folder is writable
        return numba.njit(function, **options)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile with numba: free of the interpreter's lock, and cached on disk where that is possible."""
    return _compiled(function, allocates=True)


def bare_kernel(function: Callable[..., Any]) -> Any:
    """A `kernel` that makes and returns no array. It counts no references, so it compiles much sooner."""
    return _compiled(function, allocates=False)


def inner_kernel(function: Callable[..., Any]) -> Any:
    """Compile a function into the kernels that call it, so that the call is free. From Python it runs as it is."""
    return register_jitable(forceinline=True, error_model="numpy")(function)


def pasted_kernel(function: Callable[..., Any]) -> Any:
    """Paste a function's code at each call in a kernel. With one call, that compiles sooner than an `inner_kernel`."""
    return numba.njit(inline="always")(function)


def in_threads(function: Callable[[slice], None], n_items: int, work_per_item: float) -> None:
    """Call `function` on slices that cover `n_items`, on threads if there is enough work.

    The slices depend on the work alone, never on the number of cores, and are short enough for Ctrl-C.
    """
    size = max(1, int(THREAD_WORK / max(1.0, work_per_item)))
    slices = [slice(at, at + size) for at in range(0, n_items, size)]
    if len(slices) == 1:
        function(slices[0])
    else:
        Context().map(function, slices, "", len(slices))


def prefix_sums(values: np.ndarray) -> np.ndarray:
    """Sums of the first 0, 1, 2 … rows, as floats, so that `sums[end] − sums[start]` is a segment's."""
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, dtype=float, out=sums[1:])
    return sums
