"""How the kernel is compiled."""

from collections.abc import Callable
from typing import Any

import numba

from dcast.models.forest_kernel.cache import with_checked_cache


def compiled(function: Callable[..., Any]) -> Any:
    """Machine code, kept on disk where there is a place for it.

    There is no `fastmath`: each operation rounds as it does in LightGBM, on any processor. numba
    renews its copy only when the function's own file changes.
    """
    try:
        return with_checked_cache(numba.njit(function, cache=True, error_model="numpy", nogil=True))
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return numba.njit(function, error_model="numpy", nogil=True)


def intrinsic(function: Callable[..., Any]) -> Any:
    """A function that writes its own instructions. Callers leave out its first argument."""
    return numba.extending.intrinsic(function)


def helper(function: Callable[..., Any]) -> Any:
    """A function that only compiled ones call. It is kept as a part of them."""
    bare: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(function, error_model="numpy", **bare)
