"""What a test on the scores of a model's coefficients cannot see."""

from typing import Any

import numpy as np


def limits(start: int, end: int, positions: np.ndarray) -> dict[str, Any]:
    """The fields of its `Verdict` that say so."""
    remark = (
        "The test sees only the model's coefficients, so it cannot see a change of variance alone; in a series, the "
        f"plugin nar can. It tries no change in the first {positions[0] - start} or the last {end - positions[-1]} "
        "of the steps that it scores."
    )
    return {"blind_to": ("spread",), "remarks": (remark,)}
