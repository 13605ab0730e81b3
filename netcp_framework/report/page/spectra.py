"""Periods with their intervals, and the data folded at each. For any model whose fits have lines with frequencies."""

from typing import Any

import numpy as np

from ...protocols import Segment
from ...results.records import Record
from ...text import number
from ..dates import Dates
from ..details.rounding import short

NEEDED = [name + end for name in ("frequency", "amplitude") for end in ("", "_lower", "_upper")]
MAX_FOLDED = 12
MAX_POINTS = 1500
SECONDS_A_DAY = 86_400


def spectra_of(result: Record, dates: Dates, left_out: list[str]) -> list[dict[str, Any]]:
    """For each segment, its lines, the strongest first."""
    if not all(
        name in each.params and each.params[name].ndim == 1 for each in result.segments for name in NEEDED
    ):
        return []
    values = next(iter(result.overview.values())).values
    time = (dates.x - dates.x[0]) / (SECONDS_A_DAY if dates.unit else 1)
    most, unit = max(1, MAX_FOLDED // len(result.segments)), " days" if dates.unit else ""
    eras: list[dict[str, Any]] = [
        {
            "span": dates.span(each.start, each.end),
            "lines": _lines(each, time, values, unit, most * (k < MAX_FOLDED)),
        }
        for k, each in enumerate(result.segments)
    ]
    if any(line["folded"] is None for era in eras for line in era["lines"]):
        left_out.append("Only the strongest periods have the data folded at them.")
    if max(each.end - each.start for each in result.segments) > MAX_POINTS:
        left_out.append(f"A folded chart has at most {MAX_POINTS:,} of the samples.")
    return eras


def _lines(
    segment: Segment, time: np.ndarray, values: np.ndarray, unit: str, n_folded: int
) -> list[dict[str, Any]]:
    fit = {name: segment.params[name].values for name in NEEDED}
    steps = slice(segment.start, segment.end, -(-(segment.end - segment.start) // MAX_POINTS))
    lines = []
    for rank, k in enumerate(np.argsort(-fit["amplitude"], kind="stable")):
        periods = [1 / max(abs(fit[f"frequency{end}"][k]), 1e-300) for end in ("", "_upper", "_lower")]
        period, lower, upper = _to_the_digit(periods[0], min(periods), max(periods))
        amplitude = [number(fit[f"amplitude{end}"][k]) for end in ("", "_lower", "_upper")]
        text = f"A period of {period}{unit} ({lower} to {upper}), " + "with amplitude {} ({} to {}).".format(
            *amplitude
        )
        folded = _folded(time[steps], values[steps], fit["frequency"], k) if rank < n_folded else None
        lines.append(
            {"text": text, "folded": folded and folded | {"name": f"Value, folded at {period}{unit}"}}
        )
    return lines


def _to_the_digit(value: float, lower: float, upper: float) -> list[str]:
    """With enough digits to tell the ends of the interval apart."""
    digits = int(np.clip(2 - np.floor(np.log10((upper - lower) / value + 1e-12)), 3, 9))
    return [f"{float(f'{each:.{digits}g}'):,.12g}" for each in (value, lower, upper)]


def _folded(time: np.ndarray, values: np.ndarray, frequencies: np.ndarray, line: int) -> dict[str, Any]:
    """The data by the phase of one line, less the other lines; and that line, as least squares fits it."""
    angles = 2 * np.pi * np.outer(time, frequencies)
    design = np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(time))])
    terms = design * np.linalg.lstsq(design, values)[0]
    own = terms[:, [line, len(frequencies) + line, -1]].sum(axis=1)
    phase = time * abs(frequencies[line]) % 1
    order, lines = np.argsort(phase), {"observed": values - terms.sum(axis=1) + own, "fitted": own}
    return {
        "x": short(phase[order]),
        "lines": [
            {"name": name, "first": 0, "values": short(each[order], 6)} for name, each in lines.items()
        ],
        "dots": True,
        "axis": "phase",
    }
