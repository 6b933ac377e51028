"""Ctrl-C that always ends the process, and quietly.

Python raises KeyboardInterrupt wherever it happens to be. In a finaliser or a callback, of which
Numba's compiler has many, it is printed and forgotten; elsewhere it may leave an object half built,
or be turned into another error.
"""

import _thread
import signal
import sys
import threading
import traceback
from types import FrameType

_RETRY_SECONDS = 0.02

interrupted = threading.Event()


def listen() -> None:
    """For a process of our own. A shell's background job, which ignores Ctrl-C, still does."""
    is_main = threading.current_thread() is threading.main_thread()
    if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)


def _interrupt(_number: int, frame: FrameType | None) -> None:
    interrupted.set()
    sys.unraisablehook = _retry_if_lost
    modules = (caller.f_globals.get("__name__", "") for caller, _ in traceback.walk_stack(frame))
    if not any(module.startswith("llvmlite") for module in modules):
        raise KeyboardInterrupt
    _retry()  # LLVM may crash if a callback is cut short


def _retry_if_lost(lost: "sys.UnraisableHookArgs") -> None:
    if lost.exc_type is KeyboardInterrupt:
        _retry()


def _retry() -> None:
    timer = threading.Timer(_RETRY_SECONDS, _thread.interrupt_main)
    timer.daemon = True
    timer.start()
