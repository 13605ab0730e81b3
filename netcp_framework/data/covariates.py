"""Outside causes that vary in time: variables along `time`, or along `time` and `node`."""

from collections.abc import Iterable
from functools import cached_property

import attrs
import numpy as np
import xarray as xr

from ..errors import DataError, listing
from ..text import number, plural
from .calendar import Calendar
from .layout import attribute_names, numeric_attribute
from .regression import Regression

LAYOUT = ("value", "error", "partial", "edge_start", "edge_count")
HARMONICS_OF_A_YEAR = 3


def covariate_names(data: xr.Dataset) -> list[str]:
    """The variables that vary in time, and are not the data themselves."""
    shapes = ({"time"}, {"time", "node"})
    return [
        str(name)
        for name in data.data_vars
        if set(data.variables[name].dims) in shapes and name not in LAYOUT
    ]


def _covariate(data: xr.Dataset, name: str) -> np.ndarray:
    if name in attribute_names(data):
        return numeric_attribute(data, name)[None]
    if name not in covariate_names(data):
        raise DataError(
            f"The data have no covariate {name!r}; they have: "
            f"{listing([*covariate_names(data), *attribute_names(data)])}. Give a table (covariates=, --covariates) "
            f"with the columns time and {name}, and node if it differs by node."
        )
    values = data.variables[name].transpose("time", ...).values.reshape(data.sizes["time"], -1)
    if values.dtype.kind not in "biuf":
        raise DataError(
            f"The covariate {name!r} is no number. Give a column of 0 and 1 for each of its values."
        )
    if np.isinf(values).any() or np.isnan(values).all():
        raise DataError(
            f"The covariate {name!r} is infinite somewhere, or missing everywhere. Mend it, or leave it out."
        )
    return np.asarray(values, dtype=float)


@attrs.frozen(eq=False)
class Effects:
    """What covariates do to some columns. `estimate` and `std_error` are by (covariate, column).

    `fitted` is by (step, column). It averages 0, and is NaN where a covariate is missing. `overall` is the
    regression of the columns' mean.
    """

    estimate: np.ndarray
    std_error: np.ndarray
    fitted: np.ndarray
    overall: Regression


@attrs.frozen(eq=False, slots=False)
class Covariates:
    """Named numbers by step and node. Each of `values` has one row or one column if it is the same along that axis.

    NaN is a missing value, and what needs it is left out of a fit. It is false if there are none.
    """

    names: tuple[str, ...]
    values: tuple[np.ndarray, ...]
    n_steps: int

    @classmethod
    def of(cls, data: xr.Dataset, names: Iterable[str] | None) -> "Covariates":
        """Those of these names, which may also be numeric node attributes."""
        names = tuple(dict.fromkeys(names or ()))
        return cls(names, tuple(_covariate(data, name) for name in names), data.sizes["time"])

    def __bool__(self) -> bool:
        return bool(self.names)

    @cached_property
    def means(self) -> np.ndarray:
        """By (step, covariate), the mean over the nodes. A node's missing value does not move it."""
        means = np.zeros((self.n_steps, len(self.names)))
        for k, values in enumerate(self.values):
            usual = _mean(values, axis=0)
            means[:, k] = _mean(values - usual, axis=1) + np.nanmean(usual)
        return means

    def of_node(self, node: int) -> np.ndarray:
        """By (step, covariate), the values at this position of `node`."""
        own = [np.broadcast_to(each[:, min(node, each.shape[1] - 1)], self.n_steps) for each in self.values]
        return np.reshape(own, (-1, self.n_steps)).T

    @property
    def warnings(self) -> list[str]:
        gaps = {
            name: np.isnan(each).any(axis=1).sum() for name, each in zip(self.names, self.values, strict=True)
        }
        return [
            f"The covariate {name} has missing values in {plural(count, 'step')}. What needs them is left out."
            for name, count in gaps.items()
            if count
        ]

    def effects(
        self,
        values: np.ndarray,
        calendar: Calendar,
        variance: np.ndarray | None = None,
        nodes: np.ndarray | None = None,
    ) -> Effects:
        """The effects on each of the (step, column) values, beside their rhythm. They hold for the whole series.

        `variance` is each step's, up to a factor. Where columns are `nodes`, each sees its own covariates.
        """
        values = np.where(calendar.excluded[:, None], np.nan, values)
        usual = _mean(values, axis=0)
        mean = _mean(values - usual, axis=1)
        cycles = calendar.rhythm(values).cycles
        waves = np.hstack(
            [values[:, :0], *(cycle.waves(HARMONICS_OF_A_YEAR, whole=True) for cycle in cycles)]
        )
        overall = Regression.of(mean, self.means, waves, variance)
        estimate, error = np.zeros((2, len(self.names), values.shape[1]))
        fitted, shared = np.zeros(values.shape), np.c_[waves, overall.shifts]
        for column, own in enumerate(values.T):
            covariates = self.means if nodes is None else self.of_node(nodes[column])
            alone = values.shape[1] == 1 and nodes is None
            fit = overall if alone else Regression.of(own, covariates, shared, variance, [overall.memory])
            estimate[:, column], error[:, column] = fit.effects, fit.std_errors
            fitted[:, column] = (covariates - _mean(covariates, axis=0)) @ fit.effects
        return Effects(estimate, error, fitted, overall)

    def words(
        self, subject: str, effects: np.ndarray, std_errors: np.ndarray, logs: bool = False
    ) -> list[str]:
        """A sentence for each covariate's effect on `subject`, which is told as a ratio if it is one on `logs`."""
        sentences = []
        for name, effect, error in zip(self.names, effects, std_errors, strict=True):
            if np.isnan(error):
                sentences.append(
                    f"{name} has no effect of its own: it is constant, or follows the rhythm or other covariates."
                )
                continue
            bounds = effect + 1.96 * error * np.array([0, -1, 1])
            shown = (
                [f"{100 * each:+.3g}%" for each in np.expm1(bounds.clip(max=50))]
                if logs
                else list(map(number, bounds))
            )
            sentences.append(
                f"Each 1 more of {name} moves {subject} by {shown[0]} ({shown[1]} to {shown[2]})."
            )
        return sentences


def _mean(values: np.ndarray, axis: int) -> np.ndarray:
    count = (~np.isnan(values)).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(count > 0, count, np.nan)
