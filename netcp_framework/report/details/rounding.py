"""Numbers that are short in JSON."""

from typing import Any

import numpy as np

DIGITS = 4


def short(values: Any, digits: int = DIGITS) -> Any:
    """Nested lists with `None` for what is not finite. Whole digits are all kept, and whole numbers are integers."""
    values = np.asarray(values, dtype=float)
    seen = np.isfinite(values)
    values = np.where(seen, values, 0)
    size = np.floor(np.log10(np.abs(np.where(values == 0, 1, values))))
    scale = 10.0 ** np.clip(digits - 1 - size, 0, 300)
    rounded = np.round(values * scale) / scale
    is_whole = (rounded % 1 == 0) & (np.abs(rounded) < 1e15)
    cells = np.where(
        is_whole, np.where(is_whole, rounded, 0).astype(np.int64).astype(object), rounded.astype(object)
    )
    return np.where(seen, cells, np.array(None)).tolist()


def digits_for(values: np.ndarray) -> int:
    """Enough digits to show how values move on a high level."""
    seen = values[np.isfinite(values)]
    if not seen.size or not np.ptp(seen):
        return DIGITS
    return DIGITS + int(np.clip(np.log10(np.abs(seen).max() / np.ptp(seen)), 0, 11))
