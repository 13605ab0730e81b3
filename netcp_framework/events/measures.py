"""Brings measures into one shape, and takes parts and sums of them."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import sparse

from ..errors import OptionError
from ..numerics import dense
from ..protocols import Measure

SCOPES = ("network", "group", "nodes", "ties")
SCALES = ("counts", "amounts", "values")
TYPES = ("volume", "partners", "correlation", "spread", "category")
BY_CELL = ("values", "baseline", "per", "variance")


def checked(measure: Measure, n_steps: int, aspect: str) -> Measure:
    """With every array by step and column, and `members` for every column that is not of the whole network."""
    values = measure.values.tocsc() if sparse.issparse(measure.values) else np.asarray(measure.values)
    values = values[:, None] if values.ndim == 1 else values
    problem = ""
    if values.ndim != 2 or values.shape[0] != n_steps:
        problem = f"values of the shape {values.shape}; give a row for each of the {n_steps} steps"
    elif measure.scope not in SCOPES or measure.scale not in SCALES:
        problem = (
            f"the scope {measure.scope!r} and the scale {measure.scale!r}; choose from {SCOPES} and {SCALES}"
        )
    elif (
        measure.scope in ("group", "ties")
        and len(() if measure.members is None else measure.members) != values.shape[1]
    ):
        problem = "no members for each column; give them"
    elif measure.scope == "group" and len(measure.labels) != values.shape[1]:
        problem = "no label for each group; give them"
    elif measure.type not in TYPES:
        problem = f"the type {measure.type!r}; choose from {TYPES}"
    if problem:
        raise OptionError(f"The measure {measure.name!r} of the aspect {aspect} has {problem}.")
    arrays: dict[str, Any] = {
        name: np.broadcast_to(np.reshape(given, (n_steps, -1)) if np.ndim(given) else given, values.shape)
        for name in BY_CELL[1:]
        if (given := getattr(measure, name)) is not None
    }
    members: Any = measure.members
    if members is None:
        members = (
            np.arange(values.shape[1])[:, None]
            if measure.scope == "nodes"
            else np.zeros((values.shape[1], 0), int)
        )
    return attrs.evolve(measure, values=values, members=members, **arrays)


def of_variable(measure: Measure, variable: str) -> Measure:
    """A measure of a series with the name of its variable, which a level has in its own name."""
    name = measure.name if measure.main or not variable else f"{measure.name} ({variable})"
    return attrs.evolve(measure, name=name, variable=variable or measure.variable)


def packed(measure: Measure, columns: Sequence[int] | np.ndarray) -> Measure:
    """Some columns in little room, for a worker: sparse ones stay so, and what all share is there once."""
    arrays: dict[str, Any] = {
        name: array[:, :1] if getattr(array, "strides", (1, 1))[1] == 0 else array[:, columns]
        for name in BY_CELL
        if (array := getattr(measure, name)) is not None
    }
    members = measure.members
    members = members[columns] if isinstance(members, np.ndarray) else [members[k] for k in columns]
    labels = [measure.labels[k] for k in columns] if len(measure.labels) else ()
    return attrs.evolve(measure, members=members, labels=labels, **arrays)


def unpacked(measure: Measure) -> Measure:
    arrays: dict[str, Any] = {
        name: np.broadcast_to(dense(array), (array.shape[0], len(measure.members))).astype(float)
        for name in BY_CELL
        if (array := getattr(measure, name)) is not None
    }
    if "baseline" in arrays:
        arrays["values"][np.isnan(arrays["baseline"])] = np.nan
    return attrs.evolve(measure, **arrays)


def part(measure: Measure, columns: Sequence[int] | np.ndarray) -> Measure:
    return unpacked(packed(measure, columns))


def summed(measures: Sequence[Measure]) -> Measure:
    """Single columns of one measure as one: counts and amounts add up, and values and means are averaged."""
    first = measures[0]
    if len(measures) == 1:
        return first
    arrays: dict[str, Any] = {
        name: np.hstack([getattr(each, name) for each in measures])
        for name in BY_CELL
        if getattr(first, name) is not None
    }
    seen = ~np.isnan(arrays["values"])
    divisor = np.where(seen.any(axis=1), seen.sum(axis=1) if is_mean(first) else 1, np.nan)[:, None]
    sums = {
        name: np.where(seen, array, 0).sum(axis=1, keepdims=True) / divisor for name, array in arrays.items()
    }
    if "variance" in sums:
        sums["variance"] /= divisor
    return attrs.evolve(first, members=[np.concatenate([nodes_of(each) for each in measures])], **sums)


def is_mean(measure: Measure) -> bool:
    return measure.scale == "values" or measure.averaged


def nodes_of(measure: Measure) -> np.ndarray:
    """The positions of the nodes of a single column."""
    assert measure.members is not None
    return np.asarray(measure.members[0], dtype=int)


def ends_by_count(ends: np.ndarray) -> np.ndarray:
    """The distinct nodes, those that come most often first."""
    return (
        pd.Series(ends).value_counts(sort=False).sort_values(ascending=False, kind="stable").index.to_numpy()
    )


def shown(measure: Measure, values: np.ndarray | None = None) -> np.ndarray:
    """The values of a single column, or others in their place, as a reader sees them."""
    values = measure.values[:, 0] if values is None else values
    return (
        values if measure.per is None else values / np.where(measure.per[:, 0] > 0, measure.per[:, 0], np.nan)
    )
