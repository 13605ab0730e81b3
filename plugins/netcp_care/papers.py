"""The simulation tables of Han (2024), section 4.5."""

from collections.abc import Sequence
from typing import Any

from netcp_framework import PaperRow, PaperTable, Result, Simulation

SCALE = 10  # on the scores of the text
PLACES = ("first change", "second change", "third change")


def changes(result: Result, drawn: Simulation) -> dict[str, Any]:
    if len(result.indices) != len(drawn.indices):
        return {"right count": False}
    return {"right count": True, **dict(zip(PLACES, result.indices, strict=True))}


def _table(title: str, n_covariates: int, printed: Sequence[tuple[int, int, Sequence[float]]]) -> PaperTable:
    rows = [
        PaperRow(
            f"{n_items} items, {n_matches} matches a regime",
            {"setting": "han", "n_items": n_items, "n_matches": n_matches}
            | {"n_covariates": n_covariates, "score_scale": SCALE},
            dict(zip(("right count", *PLACES), figures, strict=True)),
            {"covariates": [f"z{k + 1}" for k in range(n_covariates)]},
        )
        for n_items, n_matches, figures in printed
    ]
    return PaperTable(
        source="Han (2024), chapter 4",
        title=title,
        runs=100,
        simulator="care",
        twin="care-published",
        default="care",
        measure=changes,
        rows=rows,
        twin_options={"searcher": "exact"},
        note="The scores are ten times those of the text, as if a decimal point had slipped; "
        "at the text's scale no change can be seen. The twin is searched from a grid, which is far quicker than its "
        "pelt. For 30 items, the printed number of matches does not fit the printed changes, and is taken from these.",
    )


def tables() -> dict[str, PaperTable]:
    plain = [
        (10, 400, (0.98, 400.0, 798.2, 1200.0)),
        (15, 400, (0.99, 400.0, 798.0, 1200.0)),
        (20, 400, (1.0, 401.5, 798.2, 1200.3)),
        (30, 400, (0.96, 398.5, 804.1, 1199.6)),
        (40, 500, (0.99, 499.1, 1000.1, 1500.1)),
        (50, 650, (0.99, 649.0, 1298.6, 1950.5)),
    ]
    with_covariates = [
        (10, 700, (0.96, 699.2, 1400.6, 2099.2)),
        (15, 800, (0.97, 799.0, 1600.4, 2399.4)),
        (20, 1100, (0.97, 1100.0, 2200.2, 3300.3)),
        (30, 1300, (0.96, 1299.8, 2599.7, 3901.0)),
        (40, 1300, (0.98, 1299.5, 2599.8, 3899.8)),
        (50, 2000, (0.97, 2000.8, 3999.5, 5998.1)),
    ]
    return {
        "4.1": _table("Three changes in a ranking", 0, plain),
        "4.2": _table("Three changes in a ranking with five covariates", 5, with_covariates),
    }
