"""The geometry of a neighbourhood's drawing, and the shades of a matrix."""

from collections.abc import Mapping
from typing import Any

import numpy as np

WIDTH, HEIGHT, MARGIN = 360, 280, 24
LETTER, LINE, LONGEST = 6.2, 13, 18  # a label's measures
MAX_LABELS = 8


def shades(cells: Any) -> np.ndarray:
    """From 0 to 1, on one scale for before and after. The root keeps small cells in sight."""
    cells = np.nan_to_num(np.array(cells, dtype=float)).clip(0)
    return np.sqrt(cells / (cells.max() or 1)).round(2)


def compact(value: float | None) -> str:
    """A few characters for a small cell."""
    if not value:
        return "0"
    rounded = float(f"{value:.2g}")
    for size, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if rounded >= size:
            return f"{rounded / size:g}{letter}"
    return f"{value:.0f}" if value >= 10 else f"{value:.1f}" if value >= 0.05 else "<0.1"


def geometry(drawing: Mapping[str, Any]) -> dict[str, Any]:
    """`radii` and `widths` have a row for before and one for after."""
    numbers, ties = (
        np.array([row[1:] for row in drawing["nodes"]], dtype=float),
        np.array(drawing["ties"], dtype=float),
    )
    points = (MARGIN + numbers[:, :2] * [WIDTH - 2 * MARGIN, HEIGHT - 2 * MARGIN]).round().astype(int)
    own = np.nan_to_num(numbers[:, 2:].T)
    radii = (2.5 + 8.5 * shades(own - min(0, own.min()))).round(1)
    thickest = 2.6 if np.ptp(ties[:, 2:]) else 0.6  # equal ties need no scale
    return {
        "box": f"0 0 {WIDTH} {HEIGHT}",
        "points": points.tolist(),
        "radii": radii.tolist(),
        "paths": [_path(a, b, drawing["directed"]) for a, b in points[ties[:, :2].astype(int)]],
        "widths": np.where(ties[:, 2:] > 0, 0.4 + thickest * shades(ties[:, 2:]), 0).round(1).T.tolist(),
        "labels": _labels([str(row[0]) for row in drawing["nodes"]], points, radii.max(axis=0)),
    }


def _path(start: np.ndarray, end: np.ndarray, directed: bool) -> str:
    """A directed tie bends clockwise, so that the two directions lie apart."""
    bend = (start + end) / 2 + (0.12 if directed else 0) * (end - start)[::-1] * [1, -1]
    return "M{} {}Q{:.0f} {:.0f} {} {}".format(*start, *bend, *end)


def _labels(names: list[str], points: np.ndarray, radii: np.ndarray) -> list[tuple[str, int, int]]:
    """The first names, above their nodes, but for those that would cover another."""
    placed: list[tuple[str, int, int]] = []
    for name, (x, y), radius in zip(names[:MAX_LABELS], points, radii, strict=False):
        text = name if len(name) <= LONGEST else name[: LONGEST - 1] + "…"
        half = LETTER * len(text) / 2
        x, y = int(np.clip(x, half, WIDTH - half)), int(y - radius - 3)
        if all(
            abs(y - at_y) > LINE or abs(x - at_x) > half + LETTER * len(each) / 2
            for each, at_x, at_y in placed
        ):
            placed.append((text, x, y))
    return placed
