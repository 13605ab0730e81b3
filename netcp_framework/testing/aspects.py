"""The rules for an aspect. Each docstring says how to mend a failure."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr

from ..context import Context
from ..data import Calendar, EdgeView, Layer, LogRows
from ..engine.questions import groups_of
from ..engine.survey import survey
from ..errors import DataError
from ..events.measures import BY_CELL, checked
from ..io.kinds.checksums import fingerprint
from ..numerics import dense
from ..numerics.noise import CORRECTIONS
from ..protocols import Inquiry, Measure, Simulation, Tested
from ..surveying.interview import Interview
from .planted import planted
from .rules import copied, require


@attrs.frozen(eq=False)
class Trial:
    """An aspect, and the simulation to try it on; by default the planted example of each kind that it takes."""

    aspect: Any
    simulation: Simulation | None

    @property
    def datasets(self) -> list[xr.Dataset]:
        if self.simulation:
            return [self.simulation.data]
        kinds = [self.aspect.kind] if isinstance(self.aspect.kind, str) else self.aspect.kind
        return [_enriched(planted(kind).data) for kind in kinds]


def _enriched(data: xr.Dataset) -> xr.Dataset:
    """With groups, heavy edges, further columns and a home side, which some questions need."""
    if data.attrs["kind"] == "graphs":
        data = data.assign(
            edge_weight=("edge", 1.0 + np.random.default_rng(0).poisson(20, data.sizes["edge"]))
        )
        data = _with_columns(data)
    if data.attrs["kind"] == "matches":
        data = data.assign(edge_home=("edge", np.ones(data.sizes["edge"], dtype=np.int8)))
    if "node" not in data.dims:
        return data
    return data.assign(team=("node", np.resize(["a", "b", "c"], data.sizes["node"])))


def _with_columns(data: xr.Dataset) -> xr.Dataset:
    """A layer and a measure, which both change halfway."""
    edges, rng = EdgeView(data).edges(0, None, "weight"), np.random.default_rng(0)
    factor = np.where(2 * edges.step < data.sizes["time"], 1, 3)
    rows = LogRows(
        step=edges.step,
        source=edges.source,
        target=edges.target,
        weight=edges.columns["weight"],
        count=np.ones(len(factor)),
        layers={"status": Layer((rng.random(len(factor)) > factor / 10).astype(np.int8), ["error", "ok"])},
        measures={"latency": rng.lognormal(np.log(factor))},
    )
    return rows.added_to(data)


def _measures(aspect: Any, data: xr.Dataset) -> list[Measure]:
    groups = groups_of(data, None)
    inquiry = Inquiry(calendar=Calendar.of(data), groups=groups, noun="", each="a step", context=Context())
    inquiry = attrs.evolve(inquiry, scan=Interview(data, inquiry).scanned)
    measures = [
        _as_measure(each, data) if isinstance(each, Tested) else each
        for each in aspect.measure(data, inquiry)
    ]
    require(all(isinstance(each, Measure) for each in measures), "It gave something that is no Measure.")
    measures = [checked(each, data.sizes["time"], type(aspect).__name__) for each in measures]
    return [attrs.evolve(each, values=dense(each.values)) for each in measures]


def _as_measure(tested: Tested, data: xr.Dataset) -> Measure:
    """The curves of its findings, which must meet the same rules."""
    curves = [each.observed for each in tested.findings] or [np.zeros(data.sizes["time"])]
    members = [each.nodes for each in tested.findings] or [[]]
    return Measure(name=tested.name, values=np.column_stack(curves), members=members)


def _same(first: Sequence[Measure], second: Sequence[Measure]) -> bool:
    return len(first) == len(second) and all(
        one.values.shape == two.values.shape and np.allclose(one.values, two.values, equal_nan=True)
        for one, two in zip(first, second, strict=True)
    )


def gives_measures(trial: Trial) -> None:
    """Give it a `kind`, and yield a named Measure with a row for each step; or pass a simulation that suits it."""
    for data in trial.datasets:
        before, measures = fingerprint(data), _measures(trial.aspect, data)
        require(measures and all(each.name for each in measures), "It gave no measure, or one with no name.")
        require(fingerprint(data) == before, "It changed the data; copy what you change.")


def values_fit_their_scale(trial: Trial) -> None:
    """Use NaN for what is missing, and the scale "values" for what can be negative."""
    for measure in (each for data in trial.datasets for each in _measures(trial.aspect, data)):
        arrays = [getattr(measure, name) for name in BY_CELL if getattr(measure, name) is not None]
        require(not any(np.isinf(each).any() for each in arrays), f"{measure.name!r} has infinite values.")
        require(
            measure.scale == "values"
            or (measure.values < 0).sum() <= CORRECTIONS * (measure.values > 0).sum(),
            f"{measure.name!r} has negative {measure.scale}.",
        )


def members_are_nodes(trial: Trial) -> None:
    """Give `members` as positions along `node`. Without them, the scope "nodes" needs a column for each node."""
    for data in trial.datasets:
        for measure in _measures(trial.aspect, data):
            members = [np.asarray(each) for each in (() if measure.members is None else measure.members)]
            require(
                len(members) == measure.values.shape[1]
                and all(np.isin(each, np.arange(data.sizes.get("node", 0))).all() for each in members),
                f"The columns of {measure.name!r} do not belong to nodes of the data.",
            )


def repeats_itself(trial: Trial) -> None:
    """Take random numbers from `inquiry.context.rng`, keep no state, and define the class in a module."""
    for data in trial.datasets:
        first = _measures(trial.aspect, data)
        require(_same(first, _measures(copied(trial.aspect), data)), "A pickled copy gave other values.")


def takes_short_data(trial: Trial) -> None:
    """Where the data do not allow the question, raise DataError with the reason."""
    for data in trial.datasets:
        try:
            _measures(trial.aspect, data.isel(time=slice(12)))
        except DataError:
            continue


def finds_the_planted_change(trial: Trial) -> None:
    """Check that a measure moves at the change, and that its scale is right."""
    for data in trial.datasets:
        found = survey(data, aspects=[trial.aspect]).findings["position"].to_numpy()
        for index in trial.simulation.indices if trial.simulation else ():
            require((np.abs(found - index) <= 3).any(), f"A survey found nothing at step {index}.")


CHECKS = [
    gives_measures,
    values_fit_their_scale,
    members_are_nodes,
    repeats_itself,
    takes_short_data,
    finds_the_planted_change,
]
