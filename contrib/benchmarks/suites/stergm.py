"""Graphs: Kei et al. (2023)."""

from collections.abc import Iterator

import netcp_framework as framework
from harness import Row, dates, runs, shared, simulated, table, target

PAPER_TERMS = ["edges", "isolates", "triangle"]


@table
def stergm_accuracy() -> Iterator[Row]:
    cases: list[tuple[str, Row, float, int, float]] = [
        ("", {}, 0, 1, 0.95),
        ("", {}, 0.5, 1, 0.95),
        ("`fused-lasso`", {"plugin": "stergm"}, 0.5, 1, 0.95),
        ("", {}, 0.9, 3, 0.765),
        ('`background="none"`', {"background": "none"}, 0.9, 3, 0.765),
    ]
    for words, method, rho, within, least in cases:
        done = runs(simulated, "stergm", {"rho": rho}, method)
        hits = done["right"] & (done["hausdorff"] <= within)
        yield {"Event": f"ρ = {rho}: three changes, within {within}", "With": words} | target(
            hits, least=least
        )
    for noise in (0, 0.15):
        done = runs(simulated, "stergm", {"n_changes": 0, "noise": noise}, {})
        yield {"Event": f"no change, noise {noise}: an alarm"} | target(~done["right"], most=0.02)


@table
def stergm_real() -> Iterator[Row]:
    cases: list[tuple[str, Row, str, Row]] = [
        ("mit_reality/edges.csv", {}, "stergm", {}),
        ("mit_reality/edges.csv", {}, "stergm", {"terms": PAPER_TERMS}),
        ("mit_reality/edges.csv", {}, "stergm", {"terms": PAPER_TERMS, "background": "none"}),
        ("mit_reality/edges.csv", {}, "stergm-published", {"terms": PAPER_TERMS}),
        ("mit_reality/edges.csv", {}, "stergm-published", {"terms": PAPER_TERMS, "least_penalty": 100}),
        ("djia/edges.csv", {}, "stergm", {}),
        ("djia/edges.csv", {}, "stergm", {"n_changes": 3}),
        ("world_trade/edges.csv.gz", {}, "stergm", {"terms": ["edges", "triangle"]}),
        ("enron/edges.csv.gz", {"freq": "W"}, "stergm", {}),
    ]
    for path, reading, plugin, options in cases:
        result = framework.detect(framework.read_graphs(shared(f"data/{path}"), **reading), plugin, **options)
        given = ", ".join(f"{name}={value}" for name, value in (reading | options).items())
        yield {"Data": path.split("/")[0], "Plugin": plugin, "Options": given, "Changes": dates(result)}
