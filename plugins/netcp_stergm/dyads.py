"""Groups of alike dyads, with all that a term may ask about them."""

from collections.abc import Sequence

import attrs
import numpy as np

from netcp_framework import DataError
from netcp_framework.numerics import check_memory

from . import census, paths
from .census import CODES, HELD, IN, NOW, OUT, SAFE
from .hubs import MOST_HUBS, Hubs
from .paths import COUNT_BITS, UNIT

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
    """All dyads of one transition, in `rows` as `paths.walk` describes them.

    `tail` and `head` are each node's classes, which `tails` and `heads` describe. To trace dyads to their nodes,
    each is first taken to be in the row `unlinked[tail class, head class]`. Each of the `moves` then has tails,
    heads, and the rows that those dyads leave and enter. Row −1 is none.
    """

    rows: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    unlinked: np.ndarray | None = None
    moves: Sequence[tuple[np.ndarray, ...]] = ()


class Census:
    """Counts the dyads of the formation graph (the union of two) or the persistence graph (their intersection).

    If `conditional`, formation has only the dyads that were absent, and persistence those that were present.
    `by_node` keeps what traces dyads to their nodes.
    """

    def __init__(self, needs: Needs, formation: bool, conditional: bool, by_node: bool = False) -> None:
        self.needs, self._by_node = needs, by_node
        self._slots, self._moves = 256, 0  # the room that the transitions so far needed
        bits = np.arange(16, dtype=np.uint8)
        previous, current = bits & (OUT | IN), bits >> NOW
        self._state = (previous | current if formation else previous & current) | (bits & OUT) * HELD
        state = np.arange(8)
        at_risk = ((state & HELD == 0) == formation) | (not conditional)
        seen = OUT | IN if "reverse" in needs.fields else OUT
        self._link_code = np.where(at_risk, state & seen, SAFE).astype(np.uint8)
        first, second = np.ogrid[:4, :4]

        def along(one: int, two: int) -> np.ndarray:
            return ((first & one > 0) & (second & two > 0)).astype(np.int64)

        counts = (along(OUT, OUT) + along(OUT, IN) + along(IN, OUT), along(IN, IN), along(OUT, OUT))
        self._path_code = sum(
            ((name in needs.fields) * count) << (2 + k * COUNT_BITS)
            for k, (name, count) in enumerate(zip(TRIADS, counts, strict=True))
        )
        self._is_triadic = bool(np.any(self._path_code))

    def count(
        self,
        links: tuple[np.ndarray, ...],
        tail_like: np.ndarray,
        head_like: np.ndarray,
        most_hubs: int = MOST_HUBS,
    ) -> Tally:
        pointer, other, bits = links
        state, hubs, likes = (
            self._state.take(bits),
            None,
            [tail_like, head_like][: 1 + (head_like is not tail_like)],
        )
        if self._is_triadic:
            hubs, partners = Hubs.of(pointer, other, state, bool(self.needs.decays), most_hubs)
            likes = [hubs.refined(like) for like in likes]
        degree = census.degrees(pointer, state, self.needs.degree_cap)
        classes = [census.classify(like, degree) for like in likes]
        (tail, tails), (head, heads) = classes[0], classes[-1]
        if (len(tails) - 1) * (len(heads) - 1) > max(MAX_CLASS_PAIRS, 20 * len(tail)):
            if hubs and len(hubs.ties):
                return self.count(links, tail_like, head_like, most_hubs=0)
            raise DataError(
                f"The terms tell {len(tails) - 1:,} kinds of node apart, too many to count all pairs of. "
                "Round numeric attributes to fewer values, or use fewer terms on attributes and degrees."
            )
        linked = census.link_cells(pointer, other, self._link_code.take(state), tail, head, len(heads))
        cells = census.count_cells(linked, self._link_code[0], tail, head, tails, heads)
        table, moves = np.zeros((0, 3), np.int64), np.zeros((0, 4), np.int32)
        if hubs:
            ratios = -np.expm1(-np.array(self.needs.decays, dtype=float))
            gains = np.rint(UNIT * ratios[:, None] ** np.arange(partners.max(initial=0) + 1)).astype(np.int64)
            cells, table, moves = self._walked(
                (pointer, other, state, tail, head, hubs.place), partners, gains, cells
            )
        filled, slots = cells.ravel().nonzero()[0], table[:, -1].nonzero()[0]
        rows = np.zeros((len(filled) + len(slots), table.shape[1]), np.int64)
        plain, rows[len(filled) :] = rows[: len(filled)], table[slots]
        (plain[:, 0], plain[:, 1]), plain[:, -1] = np.divmod(filled, CODES), cells.take(filled)
        if hubs and len(hubs.ties):
            ends = tails[rows[:, 0] // len(heads), 0], heads[rows[:, 0] % len(heads), 0]
            paths.add_hub_paths(rows, *ends, hubs.ties, hubs.partners, self._path_code, gains)
        if not self._by_node:
            return Tally(rows, tails, heads, tail, head)
        of_cell, of_slot = np.full(cells.size, -1, np.int32), np.zeros(len(table), np.int32)
        of_cell[filled], of_slot[slots] = np.arange(len(filled)), np.arange(len(filled), len(rows))
        unlinked = of_cell[self._link_code[0] :: CODES]
        own = np.arange(len(tail), dtype=np.int32).repeat(np.diff(pointer))
        traced = [
            (own, other, unlinked.take(linked // CODES), of_cell.take(linked)),
            (moves[:, 0].copy(), moves[:, 1].copy(), of_cell[moves[:, 2]], of_slot[moves[:, 3]]),
        ]
        return Tally(rows, tails, heads, tail, head, unlinked.reshape(cells.shape[:2]), traced)

    def _walked(
        self, graph: tuple[np.ndarray, ...], partners: np.ndarray, gains: np.ndarray, cells: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The cells, table and moves after `paths.walk`, which is given more room until it has enough."""
        codes = self._link_code, self._path_code, partners, gains
        while True:
            left, table = cells.copy(), np.zeros((self._slots, 3 + len(gains)), np.int64)
            scratch, moves = (
                paths.scratch_for(len(graph[-1]), len(gains)),
                np.empty((self._moves, 4), np.int32),
            )
            n_rows, n_moves = paths.walk(*graph, *codes, scratch, left, table, moves)
            if 2 * n_rows > len(table):
                self._slots *= 4
            elif self._by_node and n_moves > len(moves):
                self._moves = n_moves + n_moves // 4
                check_memory(32 * self._moves, "Tracing dyads to their nodes", "")
            else:
                return left, table, moves[:n_moves]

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
