"""How work on a thread learns that nobody is waiting for it: Ctrl-C reaches only the main one."""

import threading
from concurrent.futures import CancelledError

_thread = threading.local()


def watch(abandoned: threading.Event) -> None:
    """Make this thread's work stop once the event is set."""
    _thread.abandoned = abandoned


def stop_if_abandoned() -> None:
    """Call this between the steps of a long task."""
    abandoned = getattr(_thread, "abandoned", None)
    if abandoned is not None and abandoned.is_set():
        raise CancelledError
