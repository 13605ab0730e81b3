import numpy as np
import pytest

import netcp_framework as framework


def draw(background, shift=0):
    return framework.simulate("level", background=background, shift=shift, n_nodes=4000).data["value"].values


@pytest.mark.parametrize(("background", "rho"), [("white", 0), ("ar-0.5", 0.5), ("ar-0.9", 0.9)])
def test_stationary_backgrounds(background, rho):
    values = draw(background)
    assert values.std(axis=1) == pytest.approx(np.ones(100), abs=0.05)
    assert (values[1:] * values[:-1]).mean() == pytest.approx(rho, abs=0.02)


def test_heavy_tails():
    quantiles = np.quantile(draw("t3") * 1.2, [0.75, 0.99])
    assert quantiles == pytest.approx([0.765, 4.541], rel=0.03)  # from a table of Student's t


@pytest.mark.parametrize(("background", "step", "noise"), [("walk", 0.3, 0), ("noisy-walk", 0.15, 0.7)])
@pytest.mark.parametrize("lag", [1, 50])
def test_walks(background, step, noise, lag):
    values = draw(background)
    assert (values[lag:] - values[:-lag]).var() == pytest.approx(lag * step**2 + 2 * noise**2, rel=0.06)


def test_rise_and_wave():
    assert draw("rise").mean(axis=1) == pytest.approx(np.linspace(0, 5, 100), abs=0.07)
    wave = draw("wave")
    expected = 2 * np.cos(2 * np.pi * 1.4 * np.linspace(0, 1, 100)) + (np.arange(100) == 0)
    assert (wave * wave[0]).mean(axis=1) == pytest.approx(expected, abs=0.2)


def test_the_shift_is_halfway():
    assert np.allclose((draw("walk", 1.5) - draw("walk")).T, np.repeat([0, 1.5], 50))
    assert (framework.simulate("level").indices, framework.simulate("level", shift=0).indices) == ([50], [])
