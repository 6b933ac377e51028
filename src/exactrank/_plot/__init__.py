"""The pictures behind `exactrank.plot`. Matplotlib is imported only when one is drawn."""

NEEDS_MATPLOTLIB = (
    "Pictures need Matplotlib, which is exactrank's plot extra. "
    "Install it with: python -m pip install matplotlib"
)
