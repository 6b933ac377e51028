"""How work on a thread learns that nobody is waiting for it: Ctrl-C reaches only the main one."""

import threading
from concurrent.futures import CancelledError


class _Thread(threading.local):
    abandoned: threading.Event | None = None


_thread = _Thread()


def watch(abandoned: threading.Event) -> None:
    """Make this thread's work stop once the event is set."""
    _thread.abandoned = abandoned


def stop_if_abandoned() -> None:
    """Call this between the steps of a long task."""
    if _thread.abandoned is not None and _thread.abandoned.is_set():
        raise CancelledError
