"""The decorator of every compiled function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def njit(*, cache: bool = False, **options: Any) -> Callable[[Function], Function]:
    """`numba.njit`, but a function whose cache has no writable folder is compiled anew in each process."""

    def decorate(function: Function) -> Function:
        try:
            return cast(Function, numba.njit(cache=cache, **options)(function))
        except RuntimeError:  # Numba looks for the folder now, and compiles at the first call.
            return cast(Function, numba.njit(**options)(function))

    return decorate
