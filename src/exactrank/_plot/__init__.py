"""The pictures behind `exactrank.plot`. Matplotlib is imported only when one is drawn."""

import sys

NEEDS_MATPLOTLIB = (
    "Pictures need Matplotlib, which is exactrank's plot extra. "
    f"Install it with: {sys.executable} -m pip install matplotlib"
)
