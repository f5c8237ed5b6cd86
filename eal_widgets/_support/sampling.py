"""The numbers that every 95% interval and every comparison of shares agree on."""

import math

# 95% of a normal distribution lies within this many standard deviations of its mean.
NORMAL_95 = 1.959964
# Two shares that are closer than this differ only by the rounding of floats.
SHARE_ROUNDING = 1e-9


def margin_of(cells: float, share: float = 0.5) -> float:
    """Half the 95% interval of a share that so many cells gave. A share of 0.5 has the widest."""
    return NORMAL_95 * math.sqrt(share * (1 - share) / cells)
