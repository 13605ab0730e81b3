"""The `sbm` model: communities and their changes, found together."""

from typing import ClassVar

import attrs
import xarray as xr

from netcp_framework import Context, OptionError, Variants, options

from . import wording
from .code import Code
from .dependence import scatters_widely
from .membership import Membership
from .mixing import MixingFirstStage
from .pool import Pool, build_pools
from .snapshots import Snapshots


@attrs.frozen
class Sbm:
    """Stochastic block model, with the number of communities chosen by code length.

    So are `degree_corrected` and `conditional` (on the step before), unless set. `weighted` takes the weights as
    counts. With `mixing="step"`, link probabilities are free at every step and a change is one of membership; with
    "segment", changes in how communities mix count too. `code="printed"` is equation 6 of Cheung et al. (2020),
    which takes the steps as independent.
    """

    kind: ClassVar = "graphs"
    provides: ClassVar = frozenset[str]()
    panel: ClassVar = staticmethod(wording.panel)

    degree_corrected: bool | None = options.flag(None, also=["auto"])
    max_communities: int = options.whole(20, least=1)
    mixing: str = options.choice("step", "segment")
    code: str = options.choice("default", "printed")
    conditional: bool | None = options.flag(None, also=["auto"])
    weighted: bool = options.flag(False)

    def prepare(self, data: xr.Dataset, context: Context | None = None) -> Variants:
        context, printed = context or Context(), self.code == "printed"
        conditional = None if self.conditional in (None, "auto") else bool(self.conditional)
        if conditional and (self.weighted or printed):
            raise OptionError(
                "conditional needs the default code, and ties without weights. Leave one of them out."
            )
        corrections = [True] if self.weighted else [False, True]
        if self.degree_corrected not in (None, "auto"):
            corrections = [bool(self.degree_corrected)]
        snapshots = Snapshots(data, bool(self.weighted))
        if self.weighted and scatters_widely(snapshots):
            snapshots = Snapshots(data, weighted=True, damped=True)
        empty = [Pool(Code(snapshots, each, printed=printed), self.max_communities) for each in corrections]
        pools = build_pools(empty, False if self.weighted else conditional, context)
        likelihood = MixingFirstStage if self.mixing == "segment" else Membership
        return Variants(likelihood(pool, context.seed) for pool in pools)
