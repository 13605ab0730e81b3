"""Counts on nodes."""

from collections.abc import Iterator

from harness import Row, runs, simulated, table, target

COUNTS = {"plugin": "counts"}


@table
def counts_rates() -> Iterator[Row]:
    for words, simulator, setting in (("Cases", "cases", {}), ("Outbreaks", "counts", {"factor": 1})):
        done = runs(simulated, simulator, setting, COUNTS)
        yield {"Event": f"{words}, no change: an alarm"} | target(~done["right"], most=0.05)
    cases: list[tuple[str, str, Row, Row]] = [
        ("Cases, all fall to 0.4", "cases", {"factor": 0.4}, {"least": 0.9}),
        ("Cases, three nodes fall to 0.4", "cases", {"factor": 0.4, "n_shifted": 3}, {}),
        ("Outbreaks, the own lag goes from 0.2 to 0.6", "counts", {"factor": 1, "own_after": 0.6}, {}),
    ]
    for words, simulator, setting, bounds in cases:
        done = runs(simulated, simulator, setting, COUNTS)
        yield {"Event": f"{words}: found"} | target(done["right"] & (done["hausdorff"] <= 4), **bounds)
