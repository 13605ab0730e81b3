import shlex

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import netcp_framework as framework
from netcp_framework import registry
from netcp_framework.report import plots
from support import EdgeCounts, netcp, random_graphs

pyplot.switch_backend("Agg")


@pytest.mark.parametrize(
    "plugin", [name for name in registry.entries("plugin") if name in registry.entries("simulator")]
)
@pytest.mark.parametrize("n_changes", [0, 1])
@pytest.mark.usefixtures("prepared_once")
def test_every_method_plots_and_reports_the_same_after_loading(plugin, n_changes, tmp_path):
    data = framework.simulate(plugin, **getattr(registry.lookup("simulator", plugin), "example", {})).data
    result = framework.detect(
        data, plugin, searcher=None if plugin == "el" else "topdown", n_changes=n_changes
    )
    result.save(tmp_path / "result.json")
    assert netcp("report", tmp_path / "result.json").exit_code == 0
    assert (tmp_path / "result.html").read_text(encoding="utf-8") == result.to_html()
    others = sorted({*plots.panels(result)} - {*plots.main_panels(result)})
    for figure in (result.plot(), *(result.plot(pyplot.subplots()[1], what) for what in others)):
        figure.canvas.draw()
        assert all(ax.has_data() for ax in figure.axes)
        pyplot.close(figure)


@pytest.mark.parametrize("n_changes", [1, 6])
def test_plot_draws_on_a_given_axis_and_keeps_names_as_text(ranking, n_changes):
    figure, ax = pyplot.subplots()
    assert ranking.with_changes(n_changes).plot(ax, "model") is figure
    figure.canvas.draw()
    assert "$x_{$" in [text.get_text() for text in (*ax.texts, *ax.get_yticklabels())]
    pyplot.close(figure)


def test_the_terminal_and_a_notebook_get_only_text(ranking):
    assert "\x1b" not in str(ranking) + str(ranking.explain()) and "\\x1b[31mred" in str(ranking)
    assert "<script" not in ranking._repr_html_()


def test_the_report_says_how_to_repeat_the_run(tmp_path):
    from netcp_framework.report.commands import python_code, shell_command

    edges = np.argwhere(random_graphs([0.1] * 15 + [0.3] * 15))
    pd.DataFrame(edges, columns=["when", "a b", "to"]).to_csv(path := tmp_path / "my edges.csv", index=False)
    data = framework.read_graphs(path, columns={"time": "when", "source": "a b"}, directed=True)
    result = framework.detect(data, "stergm", terms=["edges", "gwesp(0.5)"], penalty_scale=2, min_size=3)
    netcp(*shlex.split(shell_command(result.run, []))[1:], "--out", tmp_path / "again.json")
    exec(python_code(result.run), scope := {})
    assert scope["result"].score == framework.load_result(tmp_path / "again.json").score == result.score


def test_a_third_partys_model_gets_a_report():
    page = framework.detect(
        framework.read_graphs(random_graphs([0.1] * 15 + [0.4] * 15)), model=EdgeCounts()
    ).to_html()
    assert "mean rose from" in page and "Shifted most" in page and "95% interval" in page
