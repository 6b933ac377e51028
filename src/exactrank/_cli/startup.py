"""What a process that runs one command can do without. Together these save a third of a run."""

import atexit
import contextlib
import gc
import importlib
import sys

_BLAS = "scipy.linalg.cython_blas"


def economise() -> None:
    # Importing makes very many objects and almost no garbage, and at exit none needs collecting.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)

    # Before it loads a kernel, Numba imports all of scipy.linalg only to learn whether np.convolve
    # could use BLAS. No kernel calls that, so the question is put now, while the answer is no.
    if _BLAS not in sys.modules:
        sys.modules[_BLAS] = None  # type: ignore[assignment]
        try:
            with contextlib.suppress(ImportError):
                importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[_BLAS]
