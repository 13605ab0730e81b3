"""The statistics of the model's terms, in which a change may be told."""

from collections.abc import Callable
from functools import partial

import attrs
import numpy as np
import xarray as xr

from .formula import Formula
from .statistics import statistics_of

NAMES = {
    "mutual": "number of mutual pairs",
    "triangle": "number of triangles",
    "isolates": "number of isolated nodes",
}


def term_measures(data: xr.Dataset, formulas: list[Formula]) -> dict[str, Callable[[int, int], np.ndarray]]:
    """All but `edges`, which is the number of ties."""
    return {
        NAMES.get(label, f"statistic {label}"): partial(
            _by_step, data, attrs.evolve(formula, terms={label: term})
        )
        for formula in formulas
        for label, term in formula.terms.items()
        if label != "edges"
    }


def _by_step(data: xr.Dataset, formula: Formula, start: int, end: int) -> np.ndarray:
    return statistics_of(data, formula, range(start, end))[:, 0]
