import numpy as np
import pandas as pd
import pytest

import netcp_framework as framework
from netcp_framework.detection.searchers.lasso_path import Fusion, position_weights, solve_full
from netcp_stergm.model import Stergm
from support import near, shared


def assert_optimal(gradient, jumps, penalty, tolerance):
    """The KKT conditions: summed gradients equal λ times the jump's direction, or lie within λ of zero."""
    pull, sizes = np.cumsum(gradient, axis=0), np.linalg.norm(jumps, axis=1)
    moving = sizes > 0
    assert moving.any() and not moving.all()
    assert np.abs(pull[-1]).max() < tolerance * penalty.min()
    np.testing.assert_allclose(
        pull[:-1][moving] / penalty[moving, None], jumps[moving] / sizes[moving, None], atol=tolerance
    )
    assert (np.linalg.norm(pull[:-1][~moving], axis=1) <= penalty[~moving] * (1 + tolerance)).all()


@pytest.mark.parametrize("strength", [0.5, 5])
def test_admm_meets_the_optimality_conditions_of_a_quadratic_loss(strength):
    rng = np.random.default_rng(0)
    roots = rng.normal(size=(40, 3, 6))
    hessian, linear = (
        roots @ roots.swapaxes(1, 2),
        rng.normal(size=(40, 3)) + 3 * (np.arange(40) > 20)[:, None],
    )
    fusion, penalty = Fusion.flat(np.zeros(3), 40, 1.0), strength * position_weights(40)
    assert fusion.solve(hessian, linear, penalty, 1e-9)
    assert_optimal(np.einsum("tij,tj->ti", hessian, fusion.theta) - linear, fusion.jumps, penalty, 1e-6)


def solved(data, penalty):
    likelihood, bounds = Stergm(conditional=False).prepare(data), np.arange(1, data.sizes["time"] + 1)
    fusion = Fusion.flat(likelihood.estimate(1, bounds[-1]), len(bounds) - 1, 1e4)
    assert solve_full(likelihood, bounds, penalty, fusion)
    return fusion, likelihood.derivatives(bounds[:-1], bounds[1:], fusion.theta)


@pytest.mark.parametrize("penalty", [10, 100])
def test_the_full_problem_meets_its_optimality_conditions(penalty):
    fusion, local = solved(framework.simulate("stergm").data, penalty)
    assert_optimal(local.gradient, fusion.jumps, penalty * position_weights(99), 1e-3)


def test_the_full_problem_is_the_one_that_cpdstergm_solves():
    fusion, _ = solved(framework.read_graphs(shared("reference/ergm/scenario1_n50.csv.gz")), 100)
    theirs = pd.read_csv(shared("reference/ergm/scenario1_n50_theta_lambda100.csv"), index_col="time")
    assert np.abs(fusion.theta - theirs.to_numpy()).max() < 0.02  # theirs stopped short of the optimum


@pytest.mark.parametrize("seed", range(4))
def test_the_default_rule_gives_the_exact_answer(seed):
    data = framework.simulate("stergm", seed=seed, n_changes=seed).data
    assert (
        framework.detect(data, "stergm").indices == framework.detect(data, "stergm", searcher="exact").indices
    )


@pytest.mark.parametrize("plugin", ["stergm", "stergm-published"])
def test_n_changes(plugin):
    drawn = framework.simulate("stergm", rho=0)
    assert near(framework.detect(drawn.data, plugin, n_changes=3).indices, drawn.indices, 1)
