"""A log whose edges stay on the workers of a Dask cluster. They are shuffled so that a pair's lie in one part."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from netcp_framework.data import EdgeView

from ..scratch import for_worker
from .log import Log

EDGES_A_PART = 2_000_000
COLUMNS = {"step": np.int32, "source": np.int32, "target": np.int32, "weight": float}
FAN_IN = 4  # of the tree that adds up the parts


@attrs.frozen(eq=False, slots=False, kw_only=True)
class ShardedLog(Log):
    """It has no edges of its own. `parts` are futures of logs."""

    client: Any
    parts: list[Any]

    @classmethod
    def of_view(cls, view: EdgeView, empty: Log) -> Self:
        """`empty` has all but the edges."""
        import dask
        import dask.dataframe

        n_parts = max(1 + view.data.sizes["edge"] // EDGES_A_PART, len(view.client.nthreads()))
        frame = partial(_frame, is_weighted=empty.is_weighted, n_parts=n_parts)
        frames = dask.dataframe.from_delayed(
            [dask.delayed(frame)(*each) for each in view.delayed(*["weight"] * empty.is_weighted)],
            pd.DataFrame(
                {name: np.zeros(0, dtype) for name, dtype in (COLUMNS | {"part": np.int32}).items()}
            ),
        )
        frames = frames.set_index("part", divisions=list(range(n_parts + 1)))
        # The loops are counted once, by the first part. An inquiry cannot travel.
        first = attrs.evolve(empty, inquiry=None)  # type: ignore[arg-type]
        others = attrs.evolve(first, loops=tuple(each[:0] for each in empty.loops))  # type: ignore[arg-type]
        parts = [
            dask.delayed(partial(_part, others if k else first))(each)
            for k, each in enumerate(frames.to_delayed())
        ]
        fields: dict[str, Any] = attrs.asdict(empty, recurse=False) | dict.fromkeys(COLUMNS)
        return cls(**fields, client=view.client, parts=view.client.compute(parts))

    def by_part(self, function: Callable[[Log], Any]) -> list[Any]:
        return self.client.gather(self.client.map(function, self.parts, pure=False))

    def around(self, nodes: np.ndarray, function: Callable[[Log], Any]) -> Any:
        edges = self.client.map(partial(Log.edges_of, nodes=nodes), self.parts, pure=False)
        empty = attrs.evolve(self.with_edges([np.zeros(0)] * len(COLUMNS)), inquiry=for_worker(self.inquiry))
        return self.client.submit(partial(_of_joined, function, empty), edges, pure=False).result()

    def summed(self, function: Callable[[Any], Any], then: Callable[[Any], Any] | None = None) -> Any:
        sums = self.client.map(function, self.parts, pure=False)
        while len(sums) > 1:
            sums = [self.client.submit(_sum, *sums[k : k + FAN_IN]) for k in range(0, len(sums), FAN_IN)]
        return (self.client.submit(then, sums[0]) if then else sums[0]).result()


def _frame(start: int, edges: Any, is_weighted: bool, n_parts: int) -> pd.DataFrame:
    weight = np.fmax(edges.columns["weight"], 0) if is_weighted else np.ones(len(edges.source))
    columns = start + edges.step, edges.source, edges.target, weight
    frame = pd.DataFrame(dict(zip(COLUMNS, columns, strict=True))).astype(COLUMNS)
    return frame.assign(part=((edges.source + edges.target) % n_parts).astype(np.int32))


def _part(empty: Log, frame: pd.DataFrame) -> Log:
    return empty.with_edges([frame[name].to_numpy() for name in COLUMNS])


def _of_joined(function: Callable[[Log], Any], empty: Log, edges: list[list[np.ndarray]]) -> Any:
    return function(empty.with_edges([np.concatenate(each) for each in zip(*edges, strict=True)]))


def _sum(first: Any, *others: Any) -> Any:
    return sum(others, first)
