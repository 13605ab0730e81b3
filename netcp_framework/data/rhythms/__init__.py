"""Rhythms. A column is a profile for each cycle, plus a level that wanders and may jump, plus noise.

It is measured on the moves from step to step, so trends and large shifts barely touch it. A shift too small to stand
out leaks in by about its size over the number of cycles. A cycle counts if its harmonics stand out from the frequencies
beside them, in the mean of the columns or in any one.
"""

from .cycle import Cycle, Dates, Year, strong_cycle
from .rhythm import Rhythm

__all__ = ["Cycle", "Dates", "Rhythm", "Year", "strong_cycle"]
