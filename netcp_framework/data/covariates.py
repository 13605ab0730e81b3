"""Outside causes that vary in time: variables along `time`, or along `time` and `node`."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import attrs
import numpy as np
import xarray as xr

from ..errors import DataError, listing
from ..numerics.missing import mean_of
from ..text import number, plural
from .calendar import Calendar
from .layout import attribute_names, numeric_attribute
from .regression import Regression
from .series import VARIABLE

LAYOUT = (
    "value",
    "error",
    "partial",
    "edge_start",
    "edge_count",
    "loop_start",
    "loop_count",
    "logrow_start",
    "logrow_count",
)
FOUND = "found_beside_values"  # an attribute of a variable
HARMONICS_OF_A_YEAR = 3
SMALL_COUNT = 20
RIDGE = 0.05  # keeps an effect finite where there are no counts
MAX_ITERATIONS = 25


def covariate_names(data: xr.Dataset) -> list[str]:
    """The variables that vary in time, and are not the data themselves."""
    if data.attrs.get("kind") not in (
        "graphs",
        "series",
        "matches",
    ):  # another kind's variables may be its data
        return []
    shapes = ({"time"}, {"time", "node"})
    return [
        str(name)
        for name in data.data_vars
        if set(data.variables[name].dims) in shapes
        and name not in LAYOUT
        and VARIABLE not in data.variables[name].attrs
    ]


def chosen_covariates(data: xr.Dataset) -> list[str]:
    """The numeric ones that the user brought as such, and not those that a reader found beside the values."""
    if data.attrs.get("kind") == "matches":  # what is alike for all items cannot decide a match
        leads = [str(name).removeprefix("edge_") for name in data if "covariate" in data[name].attrs]
        return leads + [name for name in covariate_names(data) if "node" in data[name].dims]
    variables = {name: data.variables[name] for name in covariate_names(data)}
    return [name for name, each in variables.items() if each.dtype.kind in "biuf" and FOUND not in each.attrs]


def unused_covariates(data: xr.Dataset, used: Iterable[str]) -> list[str]:
    """A sentence on the numeric covariates that are not among those `used`, if there are any."""
    used = set(used)
    unused = [name for name in covariate_names(data) if name not in used and data[name].dtype.kind in "biuf"]
    return [f"The covariates {listing(unused)} are not used. Name them with covariates."] if unused else []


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
    """What covariates do to some columns.

    Attributes:
        estimate: By covariate, the effect on the columns' mean.
        std_error: Its standard error, which is NaN for a covariate that the rhythm or the others account for.
        by_column: The effects by (covariate, column).
        fitted: Their sum by (step, column). It averages 0, and is NaN where a covariate is missing.
    """

    estimate: np.ndarray
    std_error: np.ndarray
    by_column: np.ndarray
    fitted: np.ndarray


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
            usual = mean_of(values)
            means[:, k] = mean_of((values - usual).T) + np.nanmean(usual)
        return means

    def of_nodes(self, nodes: np.ndarray) -> np.ndarray:
        """By (step, covariate), the mean over these positions of `node`."""
        own = [mean_of(each[:, nodes if each.shape[1] > 1 else [0]].T) for each in self.values]
        return np.column_stack([np.broadcast_to(each, self.n_steps) for each in own])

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
        members: Sequence[np.ndarray] | None = None,
        exposure: np.ndarray | None = None,
    ) -> Effects:
        """The effects on each of the (step, column) values, beside their rhythm. They hold for the whole series.

        A column with `members`, which are positions of `node`, sees their covariates. With `exposure`, the values
        are counts in proportion to it, and the effects are on their logarithms.
        """
        counts = np.where(calendar.excluded[:, None], np.nan, values)
        values = counts if exposure is None else _log_ratios(counts, exposure)
        cycles = calendar.rhythm(values).cycles
        waves = np.hstack(
            [values[:, :0], *(cycle.waves(HARMONICS_OF_A_YEAR, whole=True) for cycle in cycles)]
        )
        overall = Regression.of(mean_of((values - mean_of(values)).T), self.means, waves)
        by_column, fitted = np.zeros((len(self.names), values.shape[1])), np.zeros(values.shape)
        shared = np.c_[waves, overall.shifts]
        for column, own in enumerate(values.T):
            covariates = self.means if members is None else self.of_nodes(members[column])
            if (
                members is not None and exposure is not None
            ):  # the exposure may hold what they do to the others
                covariates = np.c_[covariates, self.means]
            alone = values.shape[1] == 1 and members is None
            fit = overall if alone else Regression.of(own, covariates, shared, [overall.memory])
            effects = fit.effects
            if exposure is not None and mean_of(counts[:, column]) < SMALL_COUNT:
                others = shared if alone else np.c_[shared, fit.shifts]
                effects = _of_small_counts(counts[:, column], exposure[:, column], covariates, others, fit)
            by_column[:, column] = effects[: len(self.names)]
            fitted[:, column] = (covariates - mean_of(covariates)) @ effects
        estimate = by_column[:, 0] if values.shape[1] == 1 else overall.effects
        return Effects(estimate, overall.std_errors, by_column, fitted)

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


def _log_ratios(counts: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    exposure = np.where(exposure > 0, exposure, np.nan) + 0 * counts
    return np.log((counts + 0.5) / (exposure * mean_of(counts) / mean_of(exposure) + 0.5))


def _of_small_counts(
    counts: np.ndarray, exposure: np.ndarray, covariates: np.ndarray, others: np.ndarray, on_logs: Regression
) -> np.ndarray:
    """Logarithms understate an effect on small counts, so a Poisson regression finds it again."""
    is_told, effects = ~np.isnan(on_logs.std_errors), np.zeros(covariates.shape[1])
    steps = np.isfinite(counts + covariates.sum(axis=1)) & (exposure > 0)
    if not is_told.any() or counts[steps].sum() < SMALL_COUNT:
        return effects
    design, counts = np.c_[covariates[:, is_told], others][steps], counts[steps]
    units = np.ptp(design, axis=0).clip(1e-100)
    design = np.c_[(design - design.mean(axis=0)) / units, np.ones(len(design))]
    base, theta = exposure[steps] * counts.sum() / exposure[steps].sum(), np.zeros(design.shape[1])
    for _ in range(MAX_ITERATIONS):
        means = base * np.exp(design @ theta)
        hessian = design.T * means @ design + RIDGE * np.eye(len(theta))
        step = np.linalg.solve(hessian, design.T @ (counts - means) - RIDGE * theta)
        theta += step / max(1.0, np.abs(step).max())
        if np.abs(step).max() < 1e-4:
            break
    effects[is_told] = (theta[:-1] / units)[: is_told.sum()]
    return effects
