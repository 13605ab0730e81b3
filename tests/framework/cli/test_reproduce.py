import attrs
import numpy as np
import pytest
from statsmodels.stats.proportion import proportion_confint
from statsmodels.stats.weightstats import DescrStatsW

import netcp_framework as framework
from netcp_framework import registry
from netcp_framework.detection.assembly import configure
from netcp_framework.engine.reproduction import Estimate, chosen_rows, find_table, reproduce
from support import netcp

PAPERS = registry.entries("paper")


def test_lists_every_paper_with_a_twin():
    twins = {
        name
        for name, entry in registry.entries("plugin").items()
        if name.endswith("-published") and entry.distribution == registry.DISTRIBUTION
    }
    listed = netcp("reproduce").output
    assert twins and all(f"{twin.removesuffix('-published')}: " in listed for twin in twins)


@pytest.mark.parametrize("paper", PAPERS)
def test_every_row_is_a_setting_of_its_simulator(paper):
    for table in PAPERS[paper].part.values():
        assert len({row.setting for row in table.rows}) == len(table.rows)
        for row in table.rows:
            configure(registry.lookup("simulator", table.simulator), dict(row.simulation))


@pytest.mark.parametrize(
    ("paper", "number"),
    [
        ("nar", "7"),
        ("nar", "IX"),
        ("el", "7"),
        ("care", "2"),
        ("spectral", "1"),
        ("stergm", "1"),
        ("sbm", "2"),
    ],
)
def test_a_run_measures_every_printed_figure(paper, number):
    table = find_table(paper, number)[1]
    if paper == "sbm":
        table = attrs.evolve(table, rows=[attrs.evolve(table.rows[0], simulation={"n_nodes": 60})])
    figures = list(reproduce(table, 1, [1], framework.Context()))
    assert [figure.name for figure in figures] == list(table.rows[0].printed)
    assert all(figure.default.n == 1 for figure in figures)


def test_changes_are_where_the_table_has_them():
    row = find_table("nar", "VII")[1].rows[0]
    assert framework.simulate("nar", **row.simulation).indices == [50, 250]


def test_prints_the_paper_beside_direct_runs():
    row = find_table("care")[1].rows[0]
    drawn = [framework.simulate("care", seed=seed, **row.simulation) for seed in (5, 6)]
    firsts = [framework.detect(each.data, "care").indices[0] for each in drawn]
    printed = netcp("reproduce", "care", "--runs", 2, "--row", 1, "--seed", 5).output
    (line,) = [line for line in printed.splitlines() if "first change" in line]
    assert "98%" in printed and line.split()[2] == "400" and line.split()[-3] == f"{np.mean(firsts):.1f}"


def test_intervals_are_those_of_statsmodels():
    share, values = Estimate.of([True] * 17 + [False] * 3), [1.0, 4.0, 2.5, 7.0]
    assert (share.lower, share.upper) == pytest.approx(proportion_confint(17, 20, method="wilson"))
    assert (Estimate.of(values).lower, Estimate.of(values).upper) == pytest.approx(
        DescrStatsW(values).tconfint_mean()
    )


def test_slow_rows_run_only_when_named():
    table = find_table("stergm", "2")[1]
    assert 3 not in chosen_rows(table) and chosen_rows(table, [3]) == [3]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["narr"], "Did you mean 'nar'"),
        (["nar", "--table", 1], "Choose from II, III"),
        (["care", "--row", 9], "rows 1 to 6"),
        (["--table", 2], "Name the paper"),
    ],
)
def test_errors_name_the_way_out(arguments, words):
    ran = netcp("reproduce", *arguments)
    assert ran.exit_code == 2 and words in ran.output


def test_the_readings_do_not_depend_on_the_unit():
    series = framework.simulate("nar", sigma=0.3, n_steps=150, n_changes=1).data
    options = {"reading": "all-rows-nats", "searcher": "exact", "max_lag": 3}
    found = [
        framework.detect(series.assign(value=series["value"] * unit), "nar-published", **options).indices
        for unit in (1, 1000)
    ]
    assert found[0] == found[1] and len(found[0]) == 1
    signal = framework.simulate("spectral", snr=5).data
    chances = [
        framework.detect(
            signal.assign(value=signal["value"] * unit), "spectral-published", reading="scaled", f_max=1
        )
        .segments[0]
        .params["probability"]
        .values
        for unit in (1, 1000)
    ]
    assert chances[0] == pytest.approx(chances[1], abs=1e-3)
    with pytest.raises(framework.OptionError, match="nar-published"):
        framework.detect(series, reading="nats")
