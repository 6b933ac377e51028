"""Any input reduced to tie blocks, which are all that a rank test sees."""

from exactrank._blocks.blocks import Blocks, Columns

__all__ = ["Blocks", "Columns"]
