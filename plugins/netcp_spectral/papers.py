"""The simulation tables of Han (2024), section 2.5.1."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netcp_framework import PaperRow, PaperTable, Result, Simulation

SETTINGS = [(spacing, snr) for spacing in (0.01, 0.015, 0.1) for snr in (5, 10)]
COUNTS = ("1 line", "2 lines", "3 lines", "4 lines")
AMPLITUDES = ("covers amplitude 1", "covers amplitude 2", "covers amplitude 3")


def lines(result: Result, drawn: Simulation) -> dict[str, Any]:
    """Amplitudes count only in the runs that chose three lines."""
    params = result.segments[0].params.sortby("frequency")

    def covers(name: str, true: Any) -> np.ndarray:
        return (params[f"{name}_lower"].values <= true) & (true <= params[f"{name}_upper"].values)

    figures = {name: params.sizes["line"] == count for count, name in enumerate(COUNTS, 1)}
    figures["covers σ²"] = bool(covers("sigma2", drawn.truth["sigma2"]))
    if figures["3 lines"]:
        figures |= zip(AMPLITUDES, covers("amplitude", drawn.truth["amplitudes"]).tolist(), strict=True)
    return figures


def _table(title: str, names: Sequence[str], percentages: Sequence[Sequence[float]]) -> PaperTable:
    rows = [
        PaperRow(
            f"spacing {spacing}, {snr} dB",
            {"spacing": spacing, "snr": snr},
            {name: figure / 100 for name, figure in zip(names, figures, strict=True)},
            {"f_max": 1},
        )
        for (spacing, snr), figures in zip(SETTINGS, percentages, strict=True)
    ]
    return PaperTable(
        source="Han (2024), chapter 2",
        title=title,
        runs=1000,
        simulator="spectral",
        twin="spectral-published",
        default="spectral",
        measure=lines,
        rows=rows,
        twin_options={"reading": "bits"},
        note="The twin has reading=bits: with its penalty in nats it chooses too many lines. "
        "No reading gives the printed rates for close lines.",
    )


def tables() -> dict[str, PaperTable]:
    chosen = [
        (2, 12.5, 83.3, 2.2),
        (0, 7.5, 92.1, 0.4),
        (1.1, 11.2, 86.5, 1.2),
        (0, 6.2, 93.2, 0.6),
        (0.9, 10.3, 87.6, 1.2),
        (0, 4.5, 94.4, 0.1),
    ]
    noise = [(95.8,), (96.0,), (96.0,), (93.8,), (93.8,), (96.0,)]
    amplitudes = [
        (95.4, 94.4, 92.8),
        (96.7, 95.1, 93.5),
        (95.2, 94.0, 95.1),
        (96.1, 95.9, 96.0),
        (95.5, 93.8, 94.6),
        (96.6, 95.8, 95.8),
    ]
    return {
        "2.1": _table("How many lines are chosen, of three", COUNTS, chosen),
        "2.2": _table("Coverage of the 95% interval of the noise", ["covers σ²"], noise),
        "2.3": _table("Coverage of the 95% intervals of the amplitudes", AMPLITUDES, amplitudes),
    }
