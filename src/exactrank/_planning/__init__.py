"""What is asked before a test: null distributions, tables, power and sample size."""

from exactrank._planning.effects import HazardRatio, LehmannMixture
from exactrank._planning.null import null_distribution
from exactrank._planning.power import PowerResult, power
from exactrank._planning.size import SampleSize, sample_size
from exactrank._planning.tables import table

__all__ = [
    "HazardRatio",
    "LehmannMixture",
    "PowerResult",
    "SampleSize",
    "null_distribution",
    "power",
    "sample_size",
    "table",
]
