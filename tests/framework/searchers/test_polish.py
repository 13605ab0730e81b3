import numpy as np

from netcp_framework.detection.criteria.mdl import Mdl
from netcp_framework.detection.searchers.memo import Memo
from netcp_framework.detection.searchers.polish import move
from support import Means


def test_changes_come_to_rest_though_costs_round_differently_in_a_large_batch():
    class Rounding(Means):
        def score(self, starts, ends):
            scores = super().score(starts, ends)
            scores.nll[:] -= 1e-6 * (len(starts) > 2)
            return scores

    class Patient(Memo):
        asked = 0

        def best_split(self, start, end):
            self.asked += 1
            assert self.asked < 20, "it never rests"
            return super().best_split(start, end)

    objective = Mdl(dispersion=1).bind(Rounding(np.repeat([0, 5], 20)))
    assert move(Patient(objective, 2), [12]) == [20]
