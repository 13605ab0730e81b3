"""What changed, and which nodes carry it, as tables and words."""

from collections.abc import Sequence

import attrs
import pandas as pd

from ..errors import OptionError, listing
from ..text import printable

MAX_GROUPS = 200
NAMED = 5


@attrs.frozen(eq=False, repr=False)
class Explanation:
    """For each change, tables that are ranked largest first, and `words`. Print it for the words.

    `params` has the parameters that moved. `nodes` has each node's `contribution`, and its `measure` before and
    after. `ties` has the share of steps with a tie. `groups` sums contributions by node attributes.
    """

    params: pd.DataFrame
    nodes: pd.DataFrame
    ties: pd.DataFrame
    groups: pd.DataFrame
    measure: str
    words: dict[int, list[str]]
    _times: dict[int, str]

    def by(self, attribute: str, known: Sequence[str]) -> "Explanation":
        if attribute not in known:
            raise OptionError(
                f"Cannot sum up by {attribute!r}. Attributes with at most {MAX_GROUPS} values: {listing(known)}. "
                "Bring it in a node table (nodes=, --nodes)."
            )
        groups, words = self.groups[self.groups["attribute"] == attribute].reset_index(drop=True), {}
        for position, sentences in self.words.items():
            own = groups[groups["position"] == position]
            total, size = own["contribution"].sum() or 1.0, own["n_nodes"].sum()
            shares = [
                f"{row.group} {row.contribution / total:.0%} (with {row.n_nodes / size:.0%} of the nodes)"
                for row in own[:NAMED].itertuples()
            ]
            words[position] = [*sentences, f"By {attribute}: {listing(shares)}."]
        return attrs.evolve(self, groups=groups, words=words)

    def __repr__(self) -> str:
        blocks = [
            "\n    ".join([self._times[position], *sentences]) for position, sentences in self.words.items()
        ]
        return printable("\n\n".join(blocks) or "No change to explain.")
