"""What an exact computation may cost.

Costs are estimated from operation counts, in nominal seconds, before the work starts. No clock is
read, so the same data take the same route on any machine.
"""

from exactrank._errors import TooLargeError

AUTO_SECONDS = 8.0
EXACT_SECONDS = 120.0
MEMORY_BYTES = 1.5e9


def afford(seconds: float, memory: float, budget: float) -> None:
    """Refuse work of an estimated `seconds` and `memory` bytes, unless it fits."""
    if memory > MEMORY_BYTES:
        raise TooLargeError(
            f"it needs about {memory / 1e9:.2g} GB, and the limit is {MEMORY_BYTES / 1e9:g} GB"
        )
    if seconds > budget:
        raise TooLargeError(f"it would take about {seconds:.2g} s, and the limit is {budget:g} s")
