"""Who votes with whom in a parliament, year by year."""

from typing import ClassVar

import attrs
import numpy as np

from netcp_framework import Simulation, options
from netcp_framework.data import graphs_dataset

VOTES_A_YEAR = 150
AGREEMENT = 0.65  # the share of the votes that makes a tie
SPREAD, DRIFT, MOOD = (
    0.5,
    0.05,
    0.15,
)  # of a member's views: about the party's, in a year, and for one year only
REPLACED = 0.15  # of the members, every second year


@attrs.frozen
class Parliament:
    """Ties between members of two parties who mostly vote alike. Views drift, agendas vary and members are replaced.

    Halfway, the share `crossing` of the members goes over to the other party.
    """

    example: ClassVar = {"n_seats": 60, "n_years": 16, "crossing": 0.4}

    n_seats: int = options.whole(100, least=4)
    n_years: int = options.whole(30, least=2)
    crossing: float = options.number(0.0, least=0, most=1)

    def draw(self, rng: np.random.Generator) -> Simulation:
        size, at = self.n_seats, self.n_years // 2
        member, party = np.arange(size), np.resize([-1.0, 1.0], size)
        own, edges = SPREAD * rng.normal(size=(size, 2)), []
        for year in range(self.n_years):
            if year and year % 2 == 0:
                seats = np.flatnonzero(rng.random(size) < REPLACED)
                member[seats] = member.max() + 1 + np.arange(len(seats))
                own[seats] = SPREAD * rng.normal(size=(len(seats), 2))
            if year == at:
                party[rng.permutation(size) < self.crossing * size] *= -1
            own += DRIFT * rng.normal(size=own.shape)
            views = own + np.outer(party, [1, 0]) + MOOD * rng.normal(size=own.shape)
            bills = rng.normal(size=(2, VOTES_A_YEAR)) * [[1], [rng.uniform(0.3, 1)]] + 0.2 * rng.normal(
                size=(2, 1)
            )
            appeal = 0.7 * rng.normal(size=VOTES_A_YEAR) + 0.4 * rng.normal(size=(size, VOTES_A_YEAR))
            votes = np.sign(views @ bills + appeal)
            pairs = np.sort(
                member[np.argwhere(np.triu(votes @ votes.T / VOTES_A_YEAR > 2 * AGREEMENT - 1, 1))]
            )
            edges.append(np.c_[np.full(len(pairs), year), pairs])
        step, source, target = np.vstack(edges).T
        time = 2000 + np.arange(self.n_years)
        data = graphs_dataset(step, source, target, time=time, nodes=int(member.max()) + 1, directed=False)
        return Simulation(data, [at] if self.crossing else [])
