"""The backgrounds that a column may have between changes: level + slope · t + wander + noise.

A shape is in units of the column's moves from one step to the next, whose half mean square is about 1.
"""

import numpy as np

# The fields of a shape, as positions in its row.
NOISE, WANDER, MEMORY, SLOPE, SLOPE_MEMORY, TRENDS, PRICE, RESTART = range(8)
LEAST_NOISE = 0.02
RESTART_PRICE = 0.7


def _shape(
    memory: float = 0.0, share: float = 0.0, trends: bool = False, bend: tuple = (0.0, 1.0)
) -> list[float]:
    """The wander is AR(1) with this `memory`, and makes this `share` of the moves.

    The slope is constant if it `trends`. Otherwise it is AR(1), and `bend` has its variance and its memory.
    """
    noise = max(LEAST_NOISE, 1 - share - bend[0] / 2)
    price = (
        1.0 + (1.5 if share else 0.0)
        if trends
        else min((2.0 if share else 0.0) + (2.5 if bend[0] else 0.0), 3.5)
    )
    # A new level is worth more where the old one is soon forgotten, so there it costs more.
    forgets = trends or bend[0] > 0 or (share == 1 and memory > 0.8)
    restart = 2 * RESTART_PRICE if forgets else RESTART_PRICE if price else 0.0
    return [noise, share / (1 - memory), memory, *bend, trends, price, restart]


WANDER_SHARES = {
    0.3: (1,),
    0.5: (1, 0.5),
    0.75: (1, 0.55, 0.25),
    0.9: (1, 0.55, 0.25, 0.08),
    0.99: (1, 0.5, 0.15, 0.04, 0.01),
    0.998: (0.002,),
}
SHAPES = np.array(
    [
        _shape(),
        *(_shape(memory, share) for memory, shares in WANDER_SHARES.items() for share in shares),
        *(
            _shape(*wander, trends=True)
            for wander in [(0, 0), (0.5, 1), (0.8, 0.55), (0.8, 0.2), (0.99, 0.5)]
        ),
        *(
            _shape(bend=bend)
            for bend in [(0.002, 0.99), (0.008, 0.99), (0.03, 0.98), (0.3, 0.98), (1, 0.8), (2, 0.8)]
        ),
        _shape(0.8, 0.15, bend=(0.004, 0.99)),
        _shape(0.6, 0.7, bend=(0.03, 0.98)),
    ]
)
BACKGROUNDS = SHAPES * (np.arange(SHAPES.shape[1]) < PRICE)
# A watch never stops, so each of its shapes has a slope that can bend, and some wander. The first three span them.
LIVE_SHAPES = np.array(
    [
        _shape(0.8, 0.04, bend=(0.00005, 0.99)),
        _shape(0.8, 0.4, bend=(0.0005, 0.99)),
        _shape(0.95, 1, bend=(0.002, 0.99)),
        _shape(0.4, 0.9, bend=(0.0002, 0.99)),
        _shape(0.8, 1, bend=(0.001, 0.99)),
        _shape(0.97, 0.15, bend=(0.002, 0.99)),
        _shape(0.6, 0.3, bend=(0.03, 0.95)),
        _shape(0.6, 0.3, bend=(0.4, 0.9)),
    ]
)
# A survey has many columns, so it takes fewer shapes, and none that bends.
SURVEY_SHAPES = np.array(
    [
        _shape(),
        *(_shape(*each) for each in [(0.4, 1), (0.75, 0.4), (0.8, 1), (0.9, 0.02), (0.9, 0.08), (0.9, 0.3)]),
        *(_shape(0.99, share) for share in (0.01, 0.05, 0.3, 1)),
        *(_shape(*each, trends=True) for each in [(0, 0), (0.8, 0.4)]),
    ]
)


def drifts(shapes: np.ndarray) -> np.ndarray:
    """Whether the level can go on moving one way, rather than come back."""
    return (shapes[..., TRENDS] > 0) | (shapes[..., SLOPE] > 0) | (shapes[..., MEMORY] > 0.95)


def in_words(shape: np.ndarray) -> str:
    if shape[SLOPE]:
        return "a smooth curve"
    memory = (
        "slow wander"
        if shape[MEMORY] > 0.95
        else f"wander over about {max(2, 1 / (1 - shape[MEMORY])):.0f} steps"
    )
    if shape[TRENDS]:
        return f"a trend, with {memory}" if shape[WANDER] else "a trend"
    return memory if shape[WANDER] else "independent noise"
