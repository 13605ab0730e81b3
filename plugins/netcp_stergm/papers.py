"""The simulation tables of Kei et al. (2023)."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from netcp_framework import PaperRow, PaperTable, Result, Simulation, metrics

from .simulate import TERMS

SIZES = (50, 100, 500)
FIGURES = ("count error", "farthest miss", "farthest spurious", "covering")
BLOCKS = [
    (0.3, 0.8, 2.2, 0.9535),
    (1, 0.8, 5.8, 0.8907),
    (0, 1, 1, 0.9707),
    (0.1, 1, 2.4, 0.9704),
    *[(0, 1, 1, 0.9804)] * 5,
]
STERGMS = [
    (0, 0.1, 0.1, 0.998),
    (0, 0, 0, 1),
    (0, 1, 1, 0.9496),
    (0.2, 1.6, 3, 0.9154),
    (0, 1, 1, 0.9419),
    (0, 1, 1, 0.9804),
    (0.4, 1.7, 4.4, 0.8956),
    (0, 1.6, 1.6, 0.9311),
    (0.4, 12.3, 2.3, 0.8571),
]


def distances(result: Result, drawn: Simulation) -> dict[str, Any]:
    """A run that finds nothing has no distances."""
    found, true = result.indices, drawn.indices
    figures = {
        "count error": metrics.count_error(found, true),
        "covering": metrics.covering(found, true, drawn.data.sizes["time"]),
    }
    if found:
        figures["farthest miss"] = metrics.miss_distance(found, true)
        figures["farthest spurious"] = metrics.spurious_distance(found, true)
    return figures


def _table(title: str, rows: Sequence[PaperRow], note: str = "") -> PaperTable:
    return PaperTable(
        source="Kei et al. (2023)",
        title=title,
        runs=10,
        simulator="stergm",
        twin="stergm-published",
        default="stergm",
        measure=distances,
        rows=rows,
        note=note,
    )


def tables() -> dict[str, PaperTable]:
    blocks = [
        PaperRow(
            f"ρ = {rho}, {size} nodes",
            {"rho": rho, "n_nodes": size, "redraw": True},
            dict(zip(FIGURES, printed, strict=True)),
        )
        for (rho, size), printed in zip(product((0, 0.5, 0.9), SIZES), BLOCKS, strict=True)
    ]
    stergms = [
        PaperRow(
            f"{n_params} parameters, {size} nodes",
            {"scenario": 2, "n_params": n_params, "n_nodes": size},
            dict(zip(FIGURES, printed, strict=True)),
            {"terms": TERMS[: n_params // 2]},
            slow=size == 500,
        )
        for (n_params, size), printed in zip(product((4, 6, 8), SIZES), STERGMS, strict=True)
    ]
    fresh = "Each regime starts from a fresh graph, as in the authors' code."
    return {
        "1": _table("Three changes in a block model whose dyads persist", blocks, fresh),
        "2": _table("Three changes in a separable temporal ERGM", stergms),
    }
