"""How kernels are compiled and cached.

Kernels release the GIL and are run from ordinary threads; Numba's own thread pool is not safe
after a fork. The only fast-math liberty is the fused multiply-add, which rounds less, not more.
"""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


@functools.cache
def _fingerprint(folder: Path) -> str:
    """A digest of the sources that a kernel in `folder` may call."""
    paths = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:10]


def _compiled(function: Function, fastmath: set[str]) -> Function:
    # Numba's cache does not notice a change to a callee in another file, but it is keyed by name.
    function.__qualname__ += "_" + _fingerprint(Path(function.__code__.co_filename).parent)
    compile_with = functools.partial(numba.njit, nogil=True, fastmath=fastmath, **_OPTIONS)
    try:
        return cast(Function, compile_with(cache=True)(function))
    except RuntimeError:  # no folder is writable, so every process compiles for itself
        return cast(Function, compile_with()(function))


def kernel(function: Function) -> Function:
    """Compile at first use, and keep the result on disk."""
    return _compiled(function, {"contract"})


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they vectorise."""
    return _compiled(function, {"contract", "reassoc"})


def portable(function: Function) -> Function:
    """Plain Python when called from Python, and compiled when called from a kernel.

    This suits small helpers, and drivers that a single test runs in the interpreter (so that
    Ctrl-C is heard between kernels) but a scan runs in compiled code.
    """
    return cast(Function, register_jitable(fastmath=False, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A `portable` function that is written out at each call, so that loops over it vectorise."""
    return cast(
        Function, register_jitable(forceinline=True, fastmath={"contract"}, **_OPTIONS)(function)
    )
