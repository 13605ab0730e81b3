"""ergm's terms. A term is what it needs to know of a dyad, and its change statistic from that."""

from collections.abc import Callable
from functools import partial

import attrs
import numpy as np

from .dyads import Dyads, Needs

ANY_DEGREE = 2**31 - 1
Formula = Callable[[Dyads], np.ndarray]


@attrs.frozen(eq=False)
class Term:
    """`change` is the statistic with the edge minus that without.

    A whole graph's statistic is `empty` for each node, plus each edge's `share`. By default that is its
    change over `order`, the number of edges in each configuration that the term counts. `attribute` is by
    (step, node): nodes that are equal in it are alike to the term.
    """

    change: Formula
    needs: Needs = attrs.field(factory=Needs)
    attribute: np.ndarray | None = None
    order: int = 1
    share: Formula | None = None
    empty: float = 0.0


def _looking_at(*fields: str, degree_cap: int = 0, decays: tuple[float, ...] = ()) -> Needs:
    return Needs(frozenset(fields), degree_cap, decays)


def weight(decay: float, count: np.ndarray) -> np.ndarray:
    """The geometric weight of Hunter (2007)."""
    return np.exp(decay) * (1 - (-np.expm1(-decay)) ** count)


def edges() -> Term:
    return Term(lambda d: np.ones(len(d.count)))


def mutual() -> Term:
    return Term(lambda d: d.reverse, _looking_at("reverse"), order=2)


def triads(*fields: str) -> Term:
    return Term(
        lambda d: sum((getattr(d, field) for field in fields), np.zeros(1)), _looking_at(*fields), order=3
    )


def directed_twopath() -> Term:
    needs = _looking_at("reverse", degree_cap=ANY_DEGREE)
    return Term(lambda d: d.tail_in + d.head_out - 2 * d.reverse, needs, order=2)


def gwesp(decay: float) -> Term:
    return Term(
        lambda d: weight(decay, d.partners) + d.closure[decay],
        _looking_at("transitive", "partners", decays=(decay,)),
        share=lambda d: weight(decay, d.partners),
    )


DEGREES: dict[str, Callable[[Dyads], list[np.ndarray]]] = {
    "in": lambda d: [d.head_in],
    "out": lambda d: [d.tail_out],
    "undirected": lambda d: [d.tail_out, d.head_in],
    "total": lambda d: [d.tail_in + d.tail_out, d.head_in + d.head_out],
}


def of_degrees(value: Callable[[np.ndarray], np.ndarray], which: str, cap: int = ANY_DEGREE) -> Term:
    """The sum over nodes of `value(degree)`."""
    empty, none = float(value(np.zeros(1))[0]), np.zeros(1)
    return Term(
        lambda d: sum((value(k - d.present + 1) - value(k - d.present) for k in DEGREES[which](d)), none),
        _looking_at(degree_cap=cap),
        share=lambda d: sum(((value(k) - empty) / np.maximum(k, 1) for k in DEGREES[which](d)), none),
        empty=empty,
    )


def isolates(which: str) -> Term:
    return of_degrees(lambda degree: (degree == 0) * 1.0, which, cap=2)


def stars(which: str, size: int) -> Term:
    return of_degrees(lambda degree: np.prod([(degree - k) / (k + 1) for k in range(size)], axis=0), which)


def gwdegree(which: str, decay: float) -> Term:
    return of_degrees(partial(weight, decay), which)


def _at(values: np.ndarray, d: Dyads, *ends: np.ndarray) -> np.ndarray:
    """The values of these nodes at each dyad's step. Values that do not change have one step."""
    return values[(d.step if len(values) > 1 else 0, *ends)]


def nodematch(groups: np.ndarray) -> Term:
    """`groups` is by (step, node), and −1 for a node that matches nothing."""
    return Term(
        lambda d: (_at(groups, d, d.tail) == _at(groups, d, d.head)) & (_at(groups, d, d.tail) >= 0),
        attribute=groups,
    )


def nodecov(values: np.ndarray) -> Term:
    return Term(lambda d: _at(values, d, d.tail) + _at(values, d, d.head), attribute=values)


def absdiff(values: np.ndarray) -> Term:
    return Term(lambda d: np.abs(_at(values, d, d.tail) - _at(values, d, d.head)), attribute=values)


def edgecov(values: np.ndarray) -> Term:
    """`values` is by (step, tail, head). It tells every node from every other."""
    return Term(lambda d: _at(values, d, d.tail, d.head), attribute=np.arange(values.shape[1])[None])
