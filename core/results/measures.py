"""What an analysis and its partitions share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from softregions.cluster.measures import thermodynamics, transitions
from softregions.cluster.state import State
from softregions.flows import Flows
from softregions.graph.exchange import Exchange, exchange_matrix
from softregions.pipeline.heated_table import Outcome
from softregions.scores.association import association_bound, normalised_association
from softregions.scores.scorer import Scorer
from softregions.settings import Settings


@dataclass(frozen=True, eq=False)
class Context:
    """A table, its settings and their outcome, from which any state can be measured."""

    flows: Flows
    settings: Settings
    outcome: Outcome

    @cached_property
    def exchange(self) -> Exchange:
        """E, as it was analysed."""
        settings = self.settings
        return exchange_matrix(
            self.flows, settings.symmetrise, self.outcome.diagonal, settings.steps
        )

    @cached_property
    def scorer(self) -> Scorer:
        """The scores on the original table."""
        return Scorer(
            self.flows, self.outcome.places, self.outcome.weights, self.settings.reference
        )

    @property
    def weights(self) -> pd.Series:
        """f for each place of the input."""
        weights = np.zeros(len(self.flows.places))
        weights[self.outcome.places] = self.outcome.weights
        return pd.Series(weights, self.flows.places.index, name="weight")

    def measures(self, state: State) -> dict[str, float]:
        """Every measure of one state."""
        outcome = self.outcome
        clustered = float(outcome.weights @ outcome.axes.spreads)
        return {
            **thermodynamics(state, outcome.weights, outcome.inertia, clustered),
            "normalised_association": normalised_association(self.exchange, state.choice),
            "association_bound": association_bound(outcome.eigenvalues, state.regions),
            **self.scorer.overall(state),
        }

    def curves(self) -> pd.DataFrame:
        """Every measure along the path, and where it jumps."""
        curves = pd.DataFrame([self.measures(state) for state in self.outcome.path])
        columns = curves[["temperature", "information", "groups"]].to_numpy().T
        natural = np.array([not state.sharpened for state in self.outcome.path])
        return curves.assign(transition=transitions(*columns) & natural).rename_axis("step")
