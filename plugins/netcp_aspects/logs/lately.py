"""The edges of a watch's last steps, which say which ties are heavy, and with whom an alert's node dealt."""

from typing import Self

import attrs
import numpy as np

from netcp_framework import Finding, Step
from netcp_framework.thresholds import HELD, KEPT

from .recent import Latest, ends_of, key_of
from .steps import Memory


def keep_step(step: Step, memory: Memory) -> Latest:
    log, kept = Latest.of(step, memory), memory.setdefault("lately", [])
    if not kept or kept[-1][0] < step.position:
        kept[:] = [*kept[1 - KEPT - HELD :], [step.position, key_of(log.source, log.target), log.weight]]
    return log


@attrs.frozen(eq=False)
class Lately:
    """`step` counts those that are kept. `ends` are those of the windows before an alert's start, and from it on."""

    step: np.ndarray
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    ends: np.ndarray

    @classmethod
    def around(cls, alert: Finding, memory: Memory) -> Self | None:
        """`None` if too little is left of the time before it."""
        positions, keys, weights = zip(*memory["lately"], strict=True)
        if (start := int(np.searchsorted(positions, alert.position))) < HELD // 2:
            return None
        step = np.arange(len(keys)).repeat([len(each) for each in keys])
        return cls(
            step, *ends_of(np.concatenate(keys)), np.concatenate(weights), np.array([0, start, len(keys)])
        )
