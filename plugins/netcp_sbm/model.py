"""The `sbm` model: communities and their changes, found together."""

from typing import ClassVar

import attrs
import xarray as xr

from netcp_framework import Context, IncompatibleError, Variants, options

from . import wording
from .membership import Membership
from .mixing import MixingFirstStage
from .pool import Pool, build_pools
from .snapshots import Snapshots


@attrs.frozen
class Sbm:
    """Stochastic block model, with the number of communities chosen by code length.

    So is `degree_corrected`, unless set. With `mixing="step"`, link probabilities are free at every step and a
    change is one of membership; with "segment", changes in how communities mix count too. `code="printed"` is
    equation 6 of Cheung et al. (2020), which takes the steps as independent.
    """

    kind: ClassVar = "graphs"
    provides: ClassVar = frozenset[str]()
    panel: ClassVar = staticmethod(wording.panel)

    degree_corrected: bool | None = options.flag(None, also=["auto"])
    max_communities: int = options.whole(20, least=1)
    mixing: str = options.choice("step", "segment")
    code: str = options.choice("default", "printed")

    def prepare(self, data: xr.Dataset, context: Context | None = None) -> Variants:
        if "node_side" in data.coords:
            raise IncompatibleError(
                "The model sbm cannot handle bipartite graphs. What would work: stergm or poisson."
            )
        context, snapshots = context or Context(), Snapshots(data)
        corrections = (
            [False, True] if self.degree_corrected in (None, "auto") else [bool(self.degree_corrected)]
        )
        empty = [
            Pool(snapshots, corrected, self.max_communities, self.code == "printed")
            for corrected in corrections
        ]
        likelihood = MixingFirstStage if self.mixing == "segment" else Membership
        return Variants(likelihood(pool, context.seed) for pool in build_pools(empty, context))
