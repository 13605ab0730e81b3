"""Communities for a reader: who moved, and the flows between them."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from netcp_framework import Result
from netcp_framework.options import listing

NAMED_FLOWS = 3
GAP = 0.015  # between communities, as a share of the nodes


def movers(before: xr.Dataset, after: xr.Dataset) -> np.ndarray:
    old, new = before["community"].values, after["community"].values
    return (old != new) & (old >= 0) & (new >= 0)


def describe_change(before: xr.Dataset, after: xr.Dataset) -> list[str]:
    moved, old, new = movers(before, after), before["community"].values, after["community"].values
    counts = [each["n_communities"].item() for each in (before, after)]
    sentences = [f"The number of communities went from {counts[0]} to {counts[1]}."] * (
        counts[0] != counts[1]
    )
    flows = pd.Series(before["node"].values[moved]).groupby([old[moved], new[moved]]).agg(list)
    for (source, target), nodes in sorted(flows.items(), key=lambda flow: -len(flow[1]))[:NAMED_FLOWS]:
        sentences.append(f"Moved from community {source} to {target}: {listing(nodes, 8)}.")
    sentences.append(f"{moved.sum()} nodes moved in all." if moved.any() else "No node moved.")
    if "share_within" in before:
        shares = [each["share_within"].item() for each in (before, after)]
        sentences.append(
            f"The share of edges within communities went from {shares[0]:.0%} to {shares[1]:.0%}."
        )
    return sentences


def _sizes(community: np.ndarray) -> str:
    return listing(np.unique(community[community >= 0], return_counts=True)[1], 20)


def describe_segment(params: xr.Dataset) -> list[str]:
    community = params["community"].values
    if "side" in params:
        return [
            f"Sizes of the communities of {name}: {_sizes(community[params['side'].values == side])}"
            for side, name in enumerate(("sources", "targets"))
        ]
    return [
        f"Sizes of the communities: {_sizes(community)}",
        f"{params['share_within'].item():.0%} of the edges lie within them",
    ]


def _stack(labels: np.ndarray, n_nodes: int) -> dict[int, float]:
    """Where each community's bar begins."""
    names, sizes = np.unique(labels[labels >= 0], return_counts=True)
    return dict(zip(names, np.cumsum(sizes + GAP * n_nodes) - sizes, strict=True))


def panel(ax: Any, result: Result) -> None:
    """A bar for each community and segment, and a band for the nodes that go from one to another."""
    from matplotlib import colormaps

    labels = [segment.params["community"].values for segment in result.segments]
    stacks, x = [_stack(each, len(each)) for each in labels], np.linspace(0.12, 0.88, 20)
    bend = (1 - np.cos(np.linspace(0, np.pi, 20))) / 2
    for k, (own, stack) in enumerate(zip(labels, stacks, strict=True)):
        leaving, arriving = dict(stack), dict(stacks[k + 1]) if k + 1 < len(labels) else {}
        for name, bottom in stack.items():
            colour, size = colormaps["tab20"]((2 * name + name // 10) % 20), (own == name).sum()
            ax.bar(k, size, 0.24, bottom, color=colour)
            if size > 0.035 * len(own):
                ax.text(k, bottom + size / 2, str(name), ha="center", va="center", fontsize=7, color="white")
            for target in arriving:
                if flow := ((own == name) & (labels[k + 1] == target)).sum():
                    low = leaving[name] + (arriving[target] - leaving[name]) * bend
                    ax.fill_between(k + x, low, low + flow, color=colour, alpha=0.35, linewidth=0)
                    leaving[name], arriving[target] = leaving[name] + flow, arriving[target] + flow
    starts = [
        str(time).removesuffix(":00").removesuffix(" 00:00")
        for time in result.overview.indexes["time"][[0, *result.indices]]
    ]
    ax.set_xticks(
        range(len(labels)),
        [start.replace(" ", "\n") for start in starts],
        fontsize=7,
        rotation=45 * (len(labels) > 5),
    )
    ax.set(ylabel="Nodes", xlim=(-0.3, len(labels) - 0.7), xlabel="Segment from")
    ax.set_title("Communities, and who moved", loc="left")
