"""The simulation table of Cheung et al. (2020)."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import entr

from netcp_framework import PaperRow, PaperTable, Result, Simulation


def nmi(one: np.ndarray, two: np.ndarray) -> float:
    """Normalised mutual information, equation 9."""
    joint = pd.crosstab(one, two, normalize=True).to_numpy()
    apart = entr(joint.sum(axis=0)).sum() + entr(joint.sum(axis=1)).sum()
    return float(2 * (apart - entr(joint).sum()) / apart) if apart > 1e-12 else 1.0


def agreement(result: Result, drawn: Simulation) -> dict[str, Any]:
    """The mean over the steps, so that it is defined where the changes are wrong."""
    scores = []
    for step in range(drawn.data.sizes["time"]):
        found = result.segments[np.searchsorted(result.indices, step, "right")].params["community"].values
        true = drawn.truth["communities"][np.searchsorted(drawn.indices, step, "right")]
        scores.append(nmi(found[found >= 0], true[found >= 0]))
    return {"NMI": np.mean(scores), "exactly right": list(result.indices) == drawn.indices}


def tables() -> dict[str, PaperTable]:
    printed = (1.0, 1.0, 0.55, 0.527, 0.227, 0.83)
    table = PaperTable(
        source="Cheung et al. (2020)",
        title="Agreement with the true communities",
        runs=100,
        simulator="sbm",
        twin="sbm-published",
        default="sbm",
        measure=agreement,
        rows=[PaperRow(f"Setting {k}", {"setting": k}, {"NMI": value}) for k, value in enumerate(printed, 1)],
        note="Each segment deals its nodes anew. Setting 6 has no printed probabilities, and takes 0.9 and 0.1.",
    )
    return {"II": table}
