"""The settings of Li, Rinaldo and Wang (2022) and of Han (2024), section 4.5; and players who drift and jump."""

from typing import ClassVar

import attrs
import numpy as np
from scipy.special import expit

from netcp_framework import Simulation, options
from netcp_framework.data import matches_dataset


@attrs.frozen
class Settings:
    """One match a step between two random items, and `n_matches` in each regime.

    In "li", evenly spaced scores are reversed and rolled; its four published settings have (`n_items`, `n_matches`)
    of (10, 500), (20, 800), (100, 1000; two changes) and (100, 2000). In "han", each regime draws small scores and
    the effects of `n_covariates` covariates, z1, z2 … `score_scale` multiplies all scores.
    """

    example: ClassVar = {"n_changes": 1, "n_matches": 150, "n_items": 6}

    setting: str = options.choice("li", "han")
    n_items: int = options.whole(10, least=2)
    n_matches: int = options.whole(500, least=1)
    n_changes: int = options.whole(3)
    n_covariates: int = options.whole(0)
    score_scale: float = options.number(1.0, least=0)

    def draw(self, rng: np.random.Generator) -> Simulation:
        size, total = self.n_items, (self.n_changes + 1) * self.n_matches
        covariates = rng.uniform(-0.5, 0.5, (size, self.n_covariates))
        if self.n_covariates:
            covariates = (covariates - covariates.mean(axis=0)) / covariates.std(axis=0)
            covariates *= np.sqrt((self.n_covariates + 1) / size) / np.linalg.norm(covariates, axis=1).max()
        base = np.linspace(-0.5, 0.5, size) * np.log(9)
        cycle = [base, base[::-1], np.roll(base[::-1], size // 2), np.roll(base, size // 2)]
        scores = self.score_scale * np.array(
            [
                cycle[k % 4] if self.setting == "li" else _drawn_scores(covariates, rng)
                for k in range(self.n_changes + 1)
            ]
        )
        step, first = np.arange(total), rng.integers(size, size=total)
        second, regime = (first + rng.integers(1, size, size=total)) % size, step // self.n_matches
        won = rng.random(total) < expit(scores[regime, first] - scores[regime, second])
        attributes = {f"z{k}": column for k, column in enumerate(covariates.T, 1)}
        data = matches_dataset(step, first, second, won, time=total, nodes=size, attributes=attributes)
        return Simulation(data, list(range(self.n_matches, total, self.n_matches)), {"scores": scores})


@attrs.frozen
class Players:
    """Random pairs of players whose scores are normal with a standard deviation of 1.

    Each score walks at random, by a standard deviation of `drift` over all days. If there is a `jump`, the first
    player starts at 0 and moves by that much halfway. `home` is the advantage of the first side, in log-odds.
    """

    n_players: int = options.whole(200, least=2)
    n_matches: int = options.whole(40_000, least=1)
    n_days: int = options.whole(1000, least=2)
    drift: float = options.number(0.0, least=0)
    jump: float = options.number(0.0)
    home: float = options.number(0.0)

    def draw(self, rng: np.random.Generator) -> Simulation:
        size, at = self.n_players, self.n_days // 2
        scores = rng.normal(0, self.drift / np.sqrt(self.n_days), (self.n_days, size)).astype(np.float32)
        scores[0] = rng.normal(size=size)
        scores[0, 0] *= not self.jump
        scores[at, 0] += self.jump
        np.cumsum(scores, axis=0, out=scores)
        day, first = rng.integers([[self.n_days], [size]], size=(2, self.n_matches))
        second = (first + rng.integers(1, size, self.n_matches)) % size
        won = rng.logistic(size=self.n_matches) < scores[day, first] - scores[day, second] + self.home
        names = np.array([f"player-{k:0{len(str(size))}}" for k in range(1, size + 1)])
        days, home = (
            np.datetime64("2020-01-01", "us") + np.arange(self.n_days).astype("m8[D]"),
            0 * day + bool(self.home),
        )
        data = matches_dataset(day, first, second, won, time=days, nodes=names, home=home)
        return Simulation(
            data, [at] if self.jump else [], {"scores": scores[-1], "nodes": names[:1].tolist()}
        )


def _drawn_scores(covariates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    size, n_covariates = covariates.shape
    design, alpha = np.column_stack([np.ones(size), covariates]), rng.uniform(-0.3, 0.3, size)
    beta = rng.normal(size=n_covariates)
    beta *= 0.5 * np.sqrt(size / (n_covariates + 1)) / (np.linalg.norm(beta) or 1.0)
    return alpha - design @ np.linalg.lstsq(design, alpha)[0] + covariates @ beta
