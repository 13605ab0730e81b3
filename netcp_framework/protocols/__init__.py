"""The contracts between models, criteria and searchers.

Segments are half-open, `[start, end)`, in positions of `time`. Everything is in nats.
A part needs no base class: it only has to have the members that are named here.
"""

from .aspects import Aspect, Finding, Inquiry, Measure, Step, Tested
from .columns import Columns
from .criteria import Criterion, Objective, Test, Verdict
from .models import (
    Aligning,
    Derivatives,
    Differentiable,
    HasContributions,
    HasDistances,
    HasResiduals,
    HasVariants,
    Likelihood,
    Model,
    Refinable,
    Scores,
    Segment,
)
from .papers import PaperRow, PaperTable
from .placement import Placement
from .searchers import Detector, Found, Searcher
from .simulators import Simulation, Simulator
from .traits import LikelihoodTraits, ObjectiveTraits, PartTraits

__all__ = [
    "Aligning",
    "Aspect",
    "Columns",
    "Criterion",
    "Derivatives",
    "Detector",
    "Differentiable",
    "Finding",
    "Found",
    "HasContributions",
    "HasDistances",
    "HasResiduals",
    "HasVariants",
    "Inquiry",
    "Likelihood",
    "LikelihoodTraits",
    "Measure",
    "Model",
    "Objective",
    "ObjectiveTraits",
    "PaperRow",
    "PaperTable",
    "PartTraits",
    "Placement",
    "Refinable",
    "Scores",
    "Searcher",
    "Segment",
    "Simulation",
    "Simulator",
    "Step",
    "Test",
    "Tested",
    "Verdict",
]
