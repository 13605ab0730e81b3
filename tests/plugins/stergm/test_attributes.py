import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import netcp_framework as framework
from netcp_stergm.statistics import global_statistics
from support import random_graphs

GRADES = np.resize([7, 8, 9, 10, 11, 12], 18)


@pytest.mark.parametrize("directed", [True, False])
def test_edgecov_and_changing_attributes_equal_a_logistic_regression(directed):
    rng, graphs = np.random.default_rng(0), random_graphs([0.4] * 8, 14, directed=directed)
    age, team = rng.normal(size=(8, 14)).round(1), rng.choice(["x", "y"], (8, 14))
    distance, trade = rng.random((14, 14)), rng.random((8, 14, 14))
    if not directed:
        distance, trade = distance + distance.T, trade + trade.swapaxes(1, 2)
    step, node = np.indices(age.shape).reshape(2, -1)
    t, i, j = np.nonzero(np.ones((8, 1, 1)) * (1 - np.eye(14) if directed else np.triu(np.ones((14, 14)), 1)))
    tables = [
        pd.DataFrame({"time": step, "node": node, "age": age.ravel(), "team": team.ravel()}),
        pd.DataFrame({"source": i, "target": j, "distance": distance[i, j]})[t == 0],
        pd.DataFrame({"time": t, "source": i, "target": j, "trade": trade[t, i, j]}),
    ]
    data = framework.read_graphs(graphs, directed=directed, covariates=tables).isel(node=slice(1, None))
    terms = (
        "edges,nodecov(age),absdiff(age),nodematch(team),nodefactor(team),edgecov(distance),edgecov('trade')"
    )
    result = framework.fit(data, terms=terms, dispersion=1)
    kept = (t > 0) & (i > 0) & (j > 0)
    t, i, j = t[kept], i[kept], j[kept]
    ages, teams = (age[t, i], age[t, j]), (team[t, i], team[t, j])
    design = np.c_[
        np.ones(len(t)),
        ages[0] + ages[1],
        abs(ages[0] - ages[1]),
        teams[0] == teams[1],
        np.sum(np.equal(teams, "y"), axis=0),
        distance[i, j],
        trade[t, i, j],
    ]
    fits = [
        sm.Logit(graphs[t, i, j][rows], design[rows]).fit(disp=0)
        for rows in (~graphs[t - 1, i, j], graphs[t - 1, i, j])
    ]
    params = result.segments[0].params
    np.testing.assert_allclose(params["estimate"], np.concatenate([fit.params for fit in fits]), atol=1e-4)
    np.testing.assert_allclose(params["std_error"], np.concatenate([fit.bse for fit in fits]), atol=1e-4)
    assert not result.warnings


def test_people_who_change_team_are_no_change_if_the_model_knows():
    rng, before = np.random.default_rng(0), np.arange(30) % 3
    teams = np.repeat([before, rng.permutation(before)], 20, axis=0)
    graphs = rng.random((40, 30, 30)) < np.where(teams[:, :, None] == teams[:, None, :], 0.5, 0.1)
    data = framework.read_graphs(graphs * (1 - np.eye(30)), directed=True)
    stale = framework.detect(data.assign(team=("node", before)), terms="edges,nodematch(team)")
    assert stale.indices == [20]
    data = data.assign(team=(("time", "node"), teams))
    assert framework.detect(data, terms="edges,nodematch(team)").indices == []
    assert len(framework.fit(data, [20], terms="edges,nodematch(team)").explain().nodes)


def graded(grades=GRADES):
    return framework.read_graphs(random_graphs([0.4] * 3, 18, directed=False), directed=False).assign(
        grade=("node", grades)
    )


@pytest.mark.parametrize(
    ("written", "levels"),
    [
        ("levels=-1", [8, 9, 10, 11, 12]),
        ("levels=2", [8]),
        ("levels=-(1:4)", [11, 12]),
        ("levels=c(1, 3)", [7, 9]),
        ("levels=I(c(9, 12))", [9, 12]),
        ("base=2", [7, 9, 10, 11, 12]),
        ("levels=TRUE", [7, 8, 9, 10, 11, 12]),
        ("10", [10]),
    ],
)
def test_levels_are_chosen_as_in_ergm(written, levels):
    found = global_statistics(graded(), [f"nodefactor('grade', {written})"]).iloc[0]
    degrees = random_graphs([0.4] * 3, 18, directed=False)[0].sum(axis=1)
    assert list(found.items()) == [
        (f"nodefactor(grade, {level})", degrees[level == GRADES].sum()) for level in levels
    ]


def test_the_levels_are_in_the_order_of_r():
    result = framework.fit(graded(), terms="edges,nodefactor(grade)")
    assert list(result.segments[0].params["param"].values[1:3]) == [
        "formation:nodefactor(grade, 8)",
        "formation:nodefactor(grade, 9)",
    ]


def test_a_number_that_is_a_level_keeps_its_meaning_aloud():
    result = framework.fit(
        graded(GRADES - 5),
        terms="edges,nodefactor(grade, levels=2),nodematch(grade, levels=c(2, 3), diff=TRUE)",
    )
    names = [name.removeprefix("formation:") for name in result.segments[0].params["param"].values[1:4]]
    assert names == ["nodefactor(grade, 2)", "nodematch(grade, 3)", "nodematch(grade, 4)"]
    assert "levels=c(2)" in result.warnings[0]


def test_other_spellings_of_ergm():
    spelt = global_statistics(graded(), ["kstar(2:3)", "nodematch('grade', diff=FALSE)", "kstar(k=c(4))"])
    pd.testing.assert_frame_equal(
        spelt, global_statistics(graded(), ["kstar(2)", "kstar(3)", "nodematch(grade)", "kstar(4)"])
    )
    edges = pd.DataFrame({"time": 0, "source": ["a", "a", "b"], "target": ["x", "y", "x"]})
    data = framework.read_graphs(
        edges, bipartite=True, nodes=pd.DataFrame({"node": ["a", "b"], "age": [30, 40]})
    )
    found = global_statistics(data, ["nodecov(age)", "gwb1deg.fixed.0.5", "gwb2deg.fixed.0.5"]).iloc[0]
    assert found["nodecov(age)"] == 100 and list(found.index[1:]) == ["gwb1degree(0.5)", "gwb2degree(0.5)"]
