"""Counts for a reader: ratios to the seasonal expectation, and numbers of cases."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import xlogy

from netcp_framework import Result
from netcp_framework.options import listing

NAMED_NODES = 4
CLEAR = 8.0  # nats, beside the logarithm of the number of nodes


def _number(value: float, digits: int = 2) -> str:
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:.{digits}g}"


def _times(ratio: float, error: float) -> str:
    lower, upper = ratio * np.exp(np.array([-1.96, 1.96]) * error)
    digits = 3 if error < 0.03 else 2
    shown = [_number(each, digits) for each in (ratio, lower, upper)]
    return f"{shown[0]} times the seasonal expectation ({shown[1]} to {shown[2]})"


def _totals(params: xr.Dataset) -> tuple[float, float]:
    return float(params["observed"].sum()), float(params["expected"].sum())


def describe_segment(params: xr.Dataset) -> list[str]:
    (observed, expected), lags = (
        _totals(params),
        [name for name in params["param"].values if name.endswith(":1")],
    )
    if not observed:
        return [f"No cases, against a seasonal expectation of {_number(expected)}"]
    pulls = [
        f"{name} = {params['estimate'].sel(param=name):.2f} ± {params['std_error'].sel(param=name):.2f}"
        for name in lags
    ]
    return [f"{observed:,.0f} cases, {_times(observed / expected, params.attrs['ratio_error'])}", *pulls]


def describe_change(before: xr.Dataset, after: xr.Dataset) -> list[str]:
    """The expectation is taken at the level that held before the change."""
    (old, old_expected), (new, new_expected) = _totals(before), _totals(after)
    if not old:
        return [f"There were {new:,.0f} cases, after none before."]
    expected = new_expected * old / old_expected
    if not new:
        return [f"There were no cases, where the season and the level before would give {_number(expected)}."]
    error = np.hypot(before.attrs["ratio_error"], after.attrs["ratio_error"])
    excess = f"{_number(abs(new - expected))} {'more' if new > expected else 'fewer'} cases"
    return [
        f"Against the level before, counts were {_times(new / expected, error)}; {excess}.",
        *_nodes(before, after),
    ]


def _nodes(before: xr.Dataset, after: xr.Dataset) -> list[str]:
    """The nodes that moved clearly otherwise than the rest, judged by how much nodes usually differ."""
    old, new = before["observed"].values, after["observed"].values
    exposures = before["expected"].values, after["expected"].values
    used = (exposures[0] > 0) & (exposures[1] > 0)
    if used.sum() < 3:
        return []
    old, new, share = old[used], new[used], exposures[1][used] / exposures[0][used]
    ratios = (new + 0.5) / (old + 0.5) / share
    typical = np.median(ratios) * share
    chance = typical / (1 + typical)
    total = (old + new).clip(1)
    evidence = xlogy(new, new / total / chance) + xlogy(old, old / total / (1 - chance))
    # A large node is as noisy as the shape makes it, however many cases it has.
    evidence /= 1 + total / (before.sizes["step"] + after.sizes["step"]) / float(before["shape"])
    usual = max(1.0, float(np.median(evidence)) / 0.227) if len(evidence) >= 10 else 1.0  # the median of χ²/2
    clear = [k for k in np.argsort(-evidence) if evidence[k] / usual > CLEAR + np.log(len(evidence))]
    named = [f"{before['node'].values[used][k]} ({_number(ratios[k])} times)" for k in clear]
    return [f"Unlike the rest: {listing(named, NAMED_NODES)}."] if named else []


def panel(ax: Any, result: Result) -> None:
    """The cases in each step, and the seasonal expectation at each segment's own level."""
    time = result.overview["time"].values
    for k, segment in enumerate(result.segments):
        params = segment.params.isel(step=segment.params["expected_total"].values > 0)
        (observed, expected), at = _totals(params), time[params["step"].values]
        ax.plot(at, params["total"], ".", color="C0", markersize=3, label=None if k else "Observed")
        level = observed / expected if expected else 0.0
        ax.plot(at, level * params["expected_total"], color="C1", label=None if k else "Seasonal expectation")
    ax.set_yscale("symlog", linthresh=1)
    ax.set(ylabel="Cases a step")
    ax.set_title("Cases against their season", loc="left")
    ax.legend(frameon=False, fontsize=8)
