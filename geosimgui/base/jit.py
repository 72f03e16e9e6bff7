"""How numba kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from geosimgui.base.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(function: Function, **options: Any) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL while running.

    There is no fast-math, so a value does not depend on whether its loop was vectorised. There is no
    `parallel=True`: numba's fallback threading layer aborts when two threads enter it. Use `Progress.map`.
    """
    return _compiled(function)


def inline(function: Function) -> Function:
    """A small function that kernels call in their inner loops."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they vectorise. For statistics, never for simulated values."""
    return _compiled(function, fastmath={"reassoc"})
