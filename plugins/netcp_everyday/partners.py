"""Whom each person of an office writes to, as it changes from day to day."""

import numpy as np

N_PARTNERS, IN_TEAM, TURNOVER = 12, 0.7, 0.005


class Partners:
    """`table` has a row of partners for each person, who start in the given teams."""

    def __init__(self, team: np.ndarray, rng: np.random.Generator) -> None:
        self.team, self.rng = team.copy(), rng
        self.in_team = np.full(len(team), IN_TEAM)
        self.table = np.zeros((len(team), N_PARTNERS), dtype=int)
        self._draw_all(np.arange(len(team)))

    def next_day(self) -> None:
        self._replace(*np.nonzero(self.rng.random(self.table.shape) < TURNOVER))

    def move(self, people: np.ndarray) -> None:
        """They join another team, and draw new partners."""
        n_teams = self.team.max() + 1
        self.team[people] = (self.team[people] + self.rng.integers(1, n_teams, len(people))) % n_teams
        self._draw_all(people)

    def close(self, people: np.ndarray) -> None:
        """From now on, all their partners are in their team."""
        self.in_team[people] = 1
        for slot in range(N_PARTNERS):
            self._replace(people[self.team[self.table[people, slot]] != self.team[people]], slot)

    def _draw_all(self, people: np.ndarray) -> None:
        self.table[people] = people[:, None]
        for slot in range(N_PARTNERS):
            self._replace(people, slot)

    def _replace(self, people: np.ndarray, slots: np.ndarray | int) -> None:
        """Draw someone who is not yet a partner; from the wrong side only if a small team has run out."""
        inside, rows = self.rng.random(len(people)) < self.in_team[people], np.arange(len(people))
        wanted = (self.team[people, None] == self.team) == inside[:, None]
        rank = wanted + self.rng.random(wanted.shape)
        rank[rows[:, None], self.table[people]] = rank[rows, people] = -1
        self.table[people, slots] = rank.argmax(axis=1)
