"""Pictures of samples, null distributions and power. They need Matplotlib, the `plot` extra."""

from exactrank._plot.null import null
from exactrank._plot.power import power
from exactrank._plot.samples import samples

__all__ = ["null", "power", "samples"]
