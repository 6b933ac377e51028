"""The warning that unequal spreads, with unequal sizes, mislead a test of location.

Permuting the samples takes them to have the same spread. If the smaller sample is in fact the more
spread out, U varies more than that implies, and the test rejects too often although neither sample
tends to be larger. If it is the less spread out, the test rejects too seldom.
"""

from exactrank._data import Blocks
from exactrank._engines.placements.ends import measure_ends

# With sizes closer than this, the level stays near the nominal one whatever the spreads.
_SIZE_RATIO = 1.5
# At these ratios of U's variance to its null variance, a test at 5% has a level of 11% and of 0.6%.
_INFLATED, _DEFLATED = 1.5, 0.5
# A shift changes that variance too, but it moves a sample towards one end of the ranks and away
# from the other. So both ends must show the difference, in standard scores: each end, both
# together, and the weaker as a share of both, unless it is plain by itself.
_EACH_FULL, _BOTH_FULL, _LEAST_PART, _PLAINLY_FULL = 0.5, 4.0, 0.17, 1.5
_EACH_EMPTY = -1.5


def unequal_spreads(blocks: Blocks) -> str | None:
    """The warning, if the spreads and the sizes differ enough to matter."""
    own, others = "yx" if blocks.m > blocks.n else "xy"
    small, large = sorted((blocks.m, blocks.n))
    if small < 2 or large < _SIZE_RATIO * small or len(blocks) < 3:
        return None
    counts = (blocks.x, blocks.y) if own == "x" else (blocks.y, blocks.x)
    ratio, low, high = measure_ends(*counts, small, large)
    enough = min(max(_EACH_FULL, _LEAST_PART * (low + high)), _PLAINLY_FULL)
    if ratio > _INFLATED and low + high > _BOTH_FULL and low > enough and high > enough:
        spread, effect = "more", "too small"
    elif ratio < _DEFLATED and low < _EACH_EMPTY and high < _EACH_EMPTY:
        spread, effect = "less", "too large"
    else:
        return None
    return (
        f"The spreads differ: {own}, the smaller sample, is {spread} spread out than {others}. "
        f"As a test of which tends to be larger, this p-value may then be {effect}, and the "
        "interval for the superiority may mislead. brunner_munzel allows for unequal spreads."
    )
