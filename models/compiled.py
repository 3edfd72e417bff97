"""The one way that a loop is compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """Numba caches beside the source or, in a read-only install, in the user's cache folder."""
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # neither can be written: compile at every start
        return cast(Function, numba.njit(error_model="numpy")(function))
