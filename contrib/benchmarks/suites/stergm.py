"""Graphs: Kei et al. (2023)."""

from collections.abc import Iterator

import netcp_framework as framework
from harness import Row, dates, shared, table

PAPER_TERMS = ["edges", "isolates", "triangle"]


@table
def stergm_real() -> Iterator[Row]:
    data = framework.read_graphs(shared("data/mit_reality/edges.csv"))
    for plugin, options in (
        ("stergm", {}),
        ("stergm", {"background": "none"}),
        ("stergm-published", {}),
        ("stergm-published", {"least_penalty": 100}),
    ):
        result = framework.detect(data, plugin, terms=PAPER_TERMS, **options)
        given = ", ".join(f"`{name}={value!r}`" for name, value in options.items())
        yield {"Plugin": f"`{plugin}`", "Options": given, "Changes": dates(result)}
