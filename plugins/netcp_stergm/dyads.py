"""Groups of alike dyads, with all that a term may ask about them."""

from collections.abc import Sequence

import attrs
import numpy as np

from netcp_framework import DataError
from netcp_framework.numerics import check_memory

from . import census
from .census import COUNT_BITS, HELD, IN, NOW, OUT, UNIT
from .hubs import MOST_HUBS, Hubs

MAX_CLASS_PAIRS = 4_000_000
TRIADS = ("transitive", "cyclic", "partners")


@attrs.frozen
class Needs:
    """What a set of terms looks at. Dyads that differ in nothing of it are counted together."""

    fields: frozenset[str] = frozenset()
    degree_cap: int = 0
    decays: tuple[float, ...] = ()

    def __or__(self, other: "Needs") -> "Needs":
        decays = tuple(sorted({*self.decays, *other.decays}))
        return Needs(self.fields | other.fields, max(self.degree_cap, other.degree_cap), decays)


@attrs.frozen(eq=False)
class Dyads:
    """Rows of `count` dyads tail → head. Degrees and triads include the edge itself if it is `present`."""

    step: np.ndarray
    count: np.ndarray
    tail: np.ndarray  # a node with the attributes of the tails
    tail_in: np.ndarray
    tail_out: np.ndarray
    head: np.ndarray
    head_in: np.ndarray
    head_out: np.ndarray
    present: np.ndarray
    reverse: np.ndarray
    transitive: np.ndarray  # transitive triples that the edge is in
    cyclic: np.ndarray  # paths head → k → tail
    partners: np.ndarray  # paths tail → k → head
    closure: dict[float, np.ndarray]  # by decay: what the edge adds to the gwesp of other edges


@attrs.frozen(eq=False)
class Tally:
    """All dyads of one transition: the `rows` of those visited, which lay in these `slots`, and then of the others.

    `tail` and `head` are each node's classes, which `tails` and `heads` describe. See `census.near_dyads`.
    """

    rows: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    slots: np.ndarray
    visits: np.ndarray


class Census:
    """Counts the dyads of the formation graph (the union of two) or the persistence graph (their intersection).

    If `conditional`, formation has only the dyads that were absent, and persistence those that were present.
    `by_node` keeps the visits, and a row for every pair of classes, so that dyads can be traced to their nodes.
    """

    def __init__(self, needs: Needs, formation: bool, conditional: bool, by_node: bool = False) -> None:
        self.needs, self._by_node = needs, by_node
        self._slots, self._visits = 256, 0  # the room that the transitions so far needed
        bits = np.arange(16, dtype=np.uint8)
        previous, current = bits & (OUT | IN), bits >> NOW
        self._state = (previous | current if formation else previous & current) | (bits & OUT) * HELD
        state = np.arange(8)
        at_risk = ((state & HELD == 0) == formation) | (not conditional)
        self._link_code = np.where(at_risk, state & (OUT | IN if "reverse" in needs.fields else OUT), -1)
        first, second = np.ogrid[:4, :4]

        def paths(one: int, two: int) -> np.ndarray:
            return ((first & one > 0) & (second & two > 0)).astype(np.int64)

        counts = (paths(OUT, OUT) + paths(OUT, IN) + paths(IN, OUT), paths(IN, IN), paths(OUT, OUT))
        self._path_code = sum(
            ((name in needs.fields) * count) << (2 + k * COUNT_BITS)
            for k, (name, count) in enumerate(zip(TRIADS, counts, strict=True))
        )

    def count(
        self,
        links: tuple[np.ndarray, ...],
        tail_like: np.ndarray,
        head_like: np.ndarray,
        most_hubs: int = MOST_HUBS,
    ) -> Tally:
        pointer, other, bits = links
        state, cap = self._state[bits], self.needs.degree_cap
        is_triadic = bool(np.any(self._path_code))
        hubs, partners = Hubs.of(pointer, other, state, bool(self.needs.decays), most_hubs * is_triadic)
        tail, tails = census.classify(pointer, state, hubs.refined(tail_like), cap)
        head, heads = (
            (tail, tails)
            if head_like is tail_like
            else census.classify(pointer, state, hubs.refined(head_like), cap)
        )
        if len(tails) * len(heads) > max(MAX_CLASS_PAIRS, 20 * len(tail)):
            if len(hubs.ties):
                return self.count(links, tail_like, head_like, most_hubs=0)
            raise DataError(
                f"The terms tell {len(tails):,} kinds of node apart, too many to count all pairs of. "
                "Round numeric attributes to fewer values, or use fewer terms on attributes and degrees."
            )
        ratios = -np.expm1(-np.array(self.needs.decays, dtype=float))
        gains = np.rint(UNIT * ratios[:, None] ** np.arange(partners.max(initial=0) + 1)).astype(np.int64)
        unlinked_too = bool(self._link_code[0] == 0)
        of_hubs = (hubs.place, hubs.ties, hubs.partners) if len(hubs.ties) else None
        codes = self._link_code, self._path_code, partners, gains, unlinked_too, of_hubs, is_triadic
        while True:
            remaining = np.outer(tails[:, 3], heads[:, 3])
            table = np.zeros((self._slots, 3 + len(gains)), np.int64)
            scratch = census.scratch_for(len(tail), len(gains))
            visits = np.empty((max(self._visits, len(other)) * self._by_node, 3), np.int32)
            n_rows, n_visits = census.near_dyads(
                pointer, other, state, tail, head, remaining, *codes, scratch, table, visits
            )
            if 2 * n_rows > len(table):
                self._slots *= 4
            elif self._by_node and n_visits > len(visits):
                self._visits = n_visits + n_visits // 4
                check_memory(12 * self._visits, "Tracing dyads to their nodes", "")
            else:
                break
        pairs = np.flatnonzero((remaining + self._by_node) * unlinked_too)
        far = np.zeros((len(pairs), table.shape[1]), dtype=np.int64)
        far[:, 0], far[:, -1] = pairs, remaining.ravel()[pairs]
        if of_hubs:
            ends = tails[pairs // len(heads), 0], heads[pairs % len(heads), 0]
            census.add_hub_paths(far, *ends, of_hubs, self._path_code, gains)
        slots = np.flatnonzero(table[:, -1])
        return Tally(np.concatenate([table[slots], far]), tails, heads, tail, head, slots, visits[:n_visits])

    def dyads(self, tallies: Sequence[Tally], start: int) -> Dyads:
        """Unpack what `count` gave for consecutive transitions, of which the first leads to step `start`."""
        counted = [(tally.rows, tally.tails, tally.heads) for tally in tallies]
        rows, tails, heads = (np.concatenate(part) for part in zip(*counted, strict=True))
        sizes = np.array([[len(part) for part in parts] for parts in counted])
        step, before = np.repeat(np.arange(len(sizes)), sizes[:, 0]), np.cumsum(sizes, axis=0) - sizes
        tail, head = np.divmod(rows[:, 0], sizes[step, 2])
        code = rows[:, 1]
        return Dyads(
            step=start + step,
            count=rows[:, -1],
            **dict(zip(("tail", "tail_in", "tail_out"), tails[before[step, 1] + tail].T, strict=False)),
            **dict(zip(("head", "head_in", "head_out"), heads[before[step, 2] + head].T, strict=False)),
            present=code & OUT,
            reverse=(code & IN) // IN,
            **{name: (code >> (2 + k * COUNT_BITS)) % (1 << COUNT_BITS) for k, name in enumerate(TRIADS)},
            closure={decay: rows[:, 2 + d] / UNIT for d, decay in enumerate(self.needs.decays)},
        )
