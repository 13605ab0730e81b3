"""Rhythms. A column is a profile for each cycle, plus a level that wanders and may jump, plus noise."""

from .cycle import Cycle, Dates, Year, strong_cycle
from .rhythm import Rhythm

__all__ = ["Cycle", "Dates", "Rhythm", "Year", "strong_cycle"]
