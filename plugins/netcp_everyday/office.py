"""The daily mail of an office, and the events that can befall it."""

import attrs
import numpy as np

from netcp_framework import OptionError, Simulation, options
from netcp_framework.data import graphs_dataset

from .common import dates, labels, wander, weekends
from .partners import N_PARTNERS, Partners

TEAM_SIZE, MEAN_RATE, SPREAD, WEEKEND, TO_EVERYONE, ACCOUNT_RATE = 15, 5, 0.9, 0.15, 0.03, 60


@attrs.frozen
class Office:
    """Daily counts of messages in teams of 15, with weekends, wander, turnover and a few mails to everyone.

    `growth` doubles the volume smoothly. From the day `at` (by default a weekday of the middle half), the `event`:
    volume halves all rates; reorg moves a third of the people to other teams; silent cuts one team off; silo has
    one team write only to itself; account has one person also write 60 messages a day to anyone; outage is one day
    at a tenth. The attribute `team` is the team at the start.
    """

    event: str = options.choice("none", "volume", "reorg", "silent", "silo", "account", "outage")
    growth: bool = options.flag(False)
    n_people: int = options.whole(150, least=2 * TEAM_SIZE)
    n_days: int = options.whole(182, least=7)
    at: int | None = options.whole(None, least=1)

    def __attrs_post_init__(self) -> None:
        if self.at is not None and self.at >= self.n_days:
            raise OptionError(f"at={self.at} is after the last day. Choose one below {self.n_days}.")

    def draw(self, rng: np.random.Generator) -> Simulation:
        team, weekdays = np.arange(self.n_people) // TEAM_SIZE, np.flatnonzero(~weekends(self.n_days))
        at = self.at or int(rng.choice(weekdays[np.abs(weekdays - self.n_days / 2) <= self.n_days / 4]))
        personal = MEAN_RATE * rng.lognormal(-(SPREAD**2) / 2, SPREAD, self.n_people)
        struck = self._struck(team, personal, rng)
        messages = [
            self._to_partners(self._rates(personal, at, rng), self._partners(team, at, struck, rng), rng),
            self._from_account(at, struck, rng),
            self._to_everyone(weekdays, at, struck, rng),
        ]
        if self.event == "silent":
            messages = [
                each[:, (each[0] < at) | ~np.isin(each[1:3], struck).any(axis=0)] for each in messages
            ]
        day, source, target, count = np.concatenate(messages, axis=1)
        people, teams = labels("person", self.n_people), labels("team", team[-1] + 1)[team]
        data = graphs_dataset(
            day,
            source,
            target,
            time=dates(self.n_days),
            nodes=people,
            directed=True,
            weight=count,
            attributes={"team": teams},
        ).assign_attrs(noun="messages", name="A simulated office")
        truth = {
            "event": self.event,
            "team": str(teams[struck[0]]) if self.event in ("silent", "silo") else None,
            "nodes": people[struck].tolist(),
            "mails_to_everyone": np.unique(messages[-1][0]).tolist(),
        }
        return Simulation(data, [] if self.event == "none" else [at], truth)

    def _struck(self, team: np.ndarray, personal: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The people whom the event singles out."""
        if self.event == "reorg":
            return np.sort(rng.choice(self.n_people, self.n_people // 3, replace=False))
        if self.event in ("silent", "silo"):
            return np.flatnonzero(team == rng.integers(self.n_people // TEAM_SIZE))
        if self.event == "account":
            return np.argsort(personal)[[self.n_people // 2]]
        return np.zeros(0, dtype=int)

    def _rates(self, personal: np.ndarray, at: int, rng: np.random.Generator) -> np.ndarray:
        """The expected messages by day and person."""
        shape = (self.n_days, self.n_people)
        volume = np.where(weekends(self.n_days), WEEKEND, 1) * np.exp(wander(rng, self.n_days, 0.8, 0.12))
        if self.growth:
            volume *= np.geomspace(1, 2, self.n_days)
        if self.event == "volume":
            volume[at:] /= 2
        if self.event == "outage":
            volume[at] /= 10
        return np.outer(volume, personal) * np.exp(wander(rng, shape, 0.9, 0.2)) * rng.gamma(3, 1 / 3, shape)

    def _partners(
        self, team: np.ndarray, at: int, struck: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        partners, tables = Partners(team, rng), []
        for day in range(self.n_days):
            if day == at and self.event == "reorg":
                partners.move(struck)
            if day == at and self.event == "silo":
                partners.close(struck)
            tables.append(partners.table.copy())
            partners.next_day()
        return np.stack(tables)

    # Messages are four rows: day, source, target and count.

    def _to_partners(self, rates: np.ndarray, partners: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        counts = rng.poisson(rates[:, :, None] * rng.dirichlet(np.ones(N_PARTNERS), self.n_people))
        sent = np.nonzero(counts)
        return np.stack([sent[0], sent[1], partners[sent], counts[sent]])

    def _from_account(self, at: int, struck: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if self.event != "account":
            return np.zeros((4, 0), dtype=int)
        day = np.repeat(np.arange(at, self.n_days), rng.poisson(ACCOUNT_RATE, self.n_days - at))
        target = (struck + rng.integers(1, self.n_people, len(day))) % self.n_people
        return np.stack(np.broadcast_arrays(day, struck, target, 1))

    def _to_everyone(
        self, weekdays: np.ndarray, at: int, struck: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        days = weekdays[rng.random(len(weekdays)) < TO_EVERYONE]
        writers = rng.integers(self.n_people, size=len(days))
        # No such mail gets out of a silo, or through an outage.
        stopped = (self.event == "silo") & (days >= at) & np.isin(writers, struck)
        stopped |= (self.event == "outage") & (days == at)
        day, source = days[~stopped, None], writers[~stopped, None]
        target = (source + np.arange(1, self.n_people)) % self.n_people
        return np.stack(np.broadcast_arrays(day, source, target, 1)).reshape(4, -1)
