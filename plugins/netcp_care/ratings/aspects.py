"""The survey's questions on matches: who got better or worse, the home advantage, and eras."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import chdtrc

import netcp_framework as framework
from netcp_framework import DataError, Finding, Inquiry, Tested

from ..wording import describe_change
from . import live
from .items import drift_findings, jump_finding
from .jumps import FREE, Scan, jumps_of, scan_of
from .pace import Pace
from .paths import FUTURE_INFORMATION, FUTURE_PULL, PAST_MEAN, PAST_VARIANCE, Paths, times_of, two_sides
from .table import contests_of, ratings_table

POWER = 0.84  # standard deviations beyond the limit, to pass it four times in five
HOME_PACE = 1 / 3  # of the scores'
ERA_PLACES = 100  # about the number of independent times that an era may begin at
SPLIT_95 = 7.35  # twice the nats within which a change's place is plausible (Siegmund 1988)
MOVED = 2.5  # standard deviations


def _paths(data: xr.Dataset, inquiry: Inquiry) -> Paths:
    """At the fastest pace that the data allow, or drift would pass for jumps."""
    if "paths" not in inquiry.scratch:
        contests, times = contests_of(data, inquiry.covariates), times_of(data["time"].values)
        contests, _ = contests.take(
            np.flatnonzero(~inquiry.calendar.excluded[contests.step[contests.bounds[:-1]]])
        )
        if not len(contests):
            raise DataError("all matches are in steps that are left out")
        inquiry.scratch["paths"] = Paths.of(contests, times, Pace.of(contests, times, data.sizes["node"])[1])
    return inquiry.scratch["paths"]


def _background(paths: Paths) -> str:
    move = np.sqrt(paths.pace.variance(np.ptp(paths.times)))
    return f"scores that wander by {move:.2g} in log-odds over the span, and the opponents' ratings"


def _detectable(scan: Scan, starts: np.ndarray, chance: float) -> float:
    """For the median item among those that play enough, at its best time."""
    best = np.maximum.reduceat(scan.precision, np.flatnonzero(starts))
    if not best.any():
        raise DataError("no item has enough matches")
    return float((scan.limit(chance) + POWER) / np.sqrt(np.median(best[best > 0])))


class Ratings:
    """Each item's jumps, against scores that move smoothly and its opponents' ratings."""

    kind = "matches"
    begin, follow, remark = staticmethod(live.begin), staticmethod(live.follow), staticmethod(live.remark)
    scores = staticmethod(live.scores)

    def rate(
        self, data: xr.Dataset, until: Any, covariates: Iterable[str]
    ) -> tuple[pd.DataFrame, dict[str, Any]]:
        table, paths = ratings_table(data, until, covariates)
        return table, {live.NAME: paths.curve}

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Tested]:
        smooth = _paths(data, inquiry)
        detectable = _detectable(scan_of(smooth), smooth.is_first, inquiry.false_alarms)
        jumps, paths = jumps_of(smooth, inquiry.false_alarms)
        record = np.column_stack([paths.by_knot(each) for each in paths.contests.record.T])
        yield Tested(
            name=live.NAME,
            background=_background(paths),
            detectable=detectable,
            findings=[*(jump_finding(paths, jump, record) for jump in jumps), *drift_findings(paths, record)],
            curve=paths.curve,
        )


class HomeAdvantage:
    """A jump in what it is worth to play at home."""

    kind = "matches"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Tested]:
        paths = _paths(data, inquiry)
        if "home" not in paths.effects:
            raise DataError("no side is at home")
        contests, size, usual = paths.contests, len(paths.times), paths.effects["home"]
        played, information, gradient = (
            np.bincount(contests.step, contests.features[:, 0] * each, size)
            for each in (contests.played, paths.mode.hessian.diagonal(), paths.mode.gradient)
        )
        moves = np.r_[FREE, (HOME_PACE * paths.pace.speed) ** 2 * np.diff(paths.times)]
        starts, findings = np.arange(size) == 0, []
        scan = Scan.of(two_sides(1.0 - starts, moves, information, -gradient), played, starts)
        detectable, at = _detectable(scan, starts, inquiry.false_alarms), int(np.abs(scan.depth).argmax())
        if (p_value := scan.p_value(scan.depth[at])) <= inquiry.false_alarms:
            sides = two_sides(1.0 - starts, moves + FREE * (np.arange(size) == at), information, -gradient)
            past = 1 / sides[PAST_VARIANCE]
            curve = usual + (past * sides[PAST_MEAN] + sides[FUTURE_PULL]) / (
                past + sides[FUTURE_INFORMATION]
            )
            close = np.flatnonzero(scan.depth**2 > scan.depth[at] ** 2 - SPLIT_95)
            findings.append(
                Finding(
                    position=at,
                    lower=int(close[0]),
                    upper=int(close[-1]),
                    before_position=0,
                    after_position=size,
                    before=curve[at - 1],
                    after=curve[at],
                    error=scan.precision[at] ** -0.5,
                    p_value=p_value,
                    observed=curve,
                )
            )
        yield Tested(
            name="home advantage in log-odds",
            background="slow wander",
            detectable=detectable,
            findings=findings,
        )


class Eras:
    """The changes of `care` at which many scores jump at once, by more than their smooth paths allow."""

    kind = "matches"

    def measure(self, data: xr.Dataset, inquiry: Inquiry) -> Iterator[Tested]:
        paths = _paths(data, inquiry)
        scan, size = scan_of(paths), len(paths.times)
        knots = np.flatnonzero(scan.precision)
        # A knot's jump may have come at any step since the knot before.
        begin, end = paths.step[knots - 1] + 1, paths.step[knots] + 1

        def by_step(values: np.ndarray) -> np.ndarray:
            return np.cumsum(np.bincount(begin, values, size + 1) - np.bincount(end, values, size + 1))[:size]

        # One item's leap is no era.
        count, squares = (
            np.rint(by_step(np.ones(len(knots)))),
            by_step(np.minimum(scan.depth[knots] ** 2, 9.0)),
        )
        if count.max(initial=0) < 3:
            raise DataError("too few items have enough matches")
        free = (count - 1).clip(1)
        chances = -np.expm1(-min(size, ERA_PLACES) * chdtrc(free, squares.clip(0) * free / (free + 1)))
        findings = []
        if chances.min() <= inquiry.false_alarms:
            eras = framework.detect(data, "care", covariates=inquiry.covariates, seed=inquiry.context.seed)
            for row in eras.changes.itertuples():
                if (p_value := chances[row.position]) <= inquiry.false_alarms:
                    across = knots[(begin <= row.position) & (row.position < end)]
                    findings.append(_of_era(eras, row, paths.item[across], scan.depth[across], p_value))
        name = "agreement of the ranking with the era before"
        yield Tested(name=name, background=_background(paths), detectable=np.nan, findings=findings)


def _of_era(
    eras: framework.Result, row: Any, items: np.ndarray, depths: np.ndarray, p_value: float
) -> Finding:
    """Agreement is the correlation of an era's scores with those of the era before."""
    earlier, later = eras.segments[row.Index : row.Index + 2]
    scores = [each.params["score"].to_series() for each in eras.segments]
    agreements = [scores[row.Index].corr(each) for each in scores]
    order = np.argsort(-np.abs(depths), kind="stable")
    return Finding(
        nodes=items[order][np.abs(depths[order]) > MOVED].tolist(),
        is_of_all=True,
        position=row.position,
        lower=row.lower,
        upper=row.upper,
        before_position=earlier.start,
        after_position=later.end,
        before=1.0,
        after=agreements[row.Index + 1],
        error=np.nan,
        p_value=float(p_value),
        observed=np.repeat(agreements, [each.end - each.start for each in eras.segments]),
        remark=" ".join(["A new era began.", *describe_change(earlier.params, later.params)[:2]]),
    )
