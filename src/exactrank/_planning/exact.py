"""Exact power under a hazard ratio, from the statistic's law under that alternative."""

import numpy as np

from exactrank._errors import TooLargeError
from exactrank._inference.distribution import NullDistribution
from exactrank._inference.pvalue import EXACT_ERROR
from exactrank._inference.routes import Routes, one_statistic
from exactrank._planning.estimate import Estimate
from exactrank._planning.null import prepared
from exactrank._planning.regions import Decision, Design


class ExactPower:
    """Finds the critical regions once, for any number of hazard ratios."""

    def __init__(self, design: Design, m: int, n: int, budget: float) -> None:
        self.design, self.budget = design, budget
        self.statistic, self.blocks = prepared(
            design.statistic, m, n, design.alternative, design.ties
        )
        self._null: tuple[Decision, float] | None = None

    def _decision(self) -> tuple[Decision, float]:
        if self._null is None:
            decision = Decision(self.design, self.statistic, self.blocks, self.budget)
            if decision.error > EXACT_ERROR:
                raise TooLargeError("the critical value is only approximate")
            overlap = decision.overlap(self.design.randomized, self.budget)
            self._null = decision, decision.size(overlap)
        return self._null

    def __call__(self, eta: float) -> Estimate:
        directions, randomized = self.design.directions, self.design.randomized
        routes = [Routes(self.statistic, self.blocks, d, self.budget, eta) for d in directions]
        # The costliest step comes first, so that a refusal comes at once.
        routes[0].law()
        if len(routes) == 2 and one_statistic(self.statistic):
            routes[1] = routes[0].towards(directions[1])
        laws = [own.law() for own in routes]
        decision, size = self._decision()

        def shares(randomized: bool) -> list[float]:
            return [
                float(np.sum(np.exp(law.log_pmf) * decision.chance_in(i, law.support, randomized)))
                for i, law in enumerate(laws)
            ]

        each = shares(randomized)
        power = min(sum(each) - decision.overlap(randomized, self.budget, eta), 1.0)
        stronger = routes[each.index(max(each))]
        if stronger.side == "distance":
            stronger = stronger.towards("less" if eta > 1 else "greater")
        return Estimate(power, size, 0.0, "exact", sum(shares(True)), NullDistribution(stronger))
