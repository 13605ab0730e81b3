"""The share of each category in the latest step."""

from collections.abc import Iterator

import numpy as np

from netcp_framework import Inquiry, Measure, Step
from netcp_framework.data import LogRows, layer_name
from netcp_framework.thresholds import SLIGHT

from ...logs.steps import Memory
from ..slices import SlicedLog
from .views import terms_for, views_of

MOST_CATEGORIES = 12  # of a layer in the history, and as many that come later


def begin(log: SlicedLog, inquiry: Inquiry, memory: Memory) -> None:
    """The commonest category says nothing that the others do not. Of many, the rarest are left out."""
    known, usual = {}, {}
    for name, facet in log.layers.items():
        order = np.argsort(-facet.counts, kind="stable")[: np.count_nonzero(facet.counts)]
        known[name] = [log.rows.layers[name].categories[k] for k in order]
        usual[name] = (facet.counts[order[1 : 1 + MOST_CATEGORIES]] / facet.counts.sum()).tolist()
    followed = {name: own[1 : 1 + MOST_CATEGORIES] for name, own in known.items()}
    terms = terms_for(log, sum(len(each) + 1 for each in followed.values()))
    terms |= {"is_signed": bool(log.rows.weight.min() < 0), "noun": inquiry.noun or "traffic"}
    memory["layers"] = terms | {"known": known, "followed": followed, "usual": usual}


def follow(rows: LogRows, step: Step, memory: Memory) -> Iterator[Measure]:
    """Each layer also has the share of a category that is yet to come, so that its past is known when it does."""
    terms = memory["layers"]
    weight = rows.count if terms["is_signed"] else rows.weight.clip(0)
    for name in [each for each in terms["known"] if each in rows.layers]:
        layer, known, followed = rows.layers[name], terms["known"][name], terms["followed"][name]
        counts = np.bincount(layer.codes, minlength=len(layer.categories))
        new = [layer.categories[k] for k in np.argsort(-counts, kind="stable") if counts[k]]
        has_room = len(followed) < len(terms["usual"][name]) + MOST_CATEGORIES
        new = [each for each in new if each not in known][:has_room]
        known += new
        followed += new
        for k, category in enumerate([*followed, None]):
            is_own = np.array([each == category for each in layer.categories])[layer.codes]
            label = layer_name({name: "(new)" if category is None else category})
            least = min([SLIGHT, *terms["usual"][name][k : k + 1]]) * (k < len(terms["usual"][name]))
            for view in views_of(rows, step, terms):
                totals = view.sums(weight)
                yield Measure(
                    name=f"share of {label} in the {terms['noun']}",
                    values=view.sums(weight * is_own),
                    baseline=totals,
                    per=totals,
                    scale="counts",
                    type="category",
                    turnover=least if view.fields else least / 2,
                    layer=label,
                    key=f"{name} {k} {view.fields.get('link')}",
                    **view.fields,
                )
