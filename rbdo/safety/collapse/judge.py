"""Deciding whether a design collapses at given values of the random variables."""

import copy
from abc import ABC, abstractmethod
from typing import Protocol, Self

import numpy as np

from rbdo.arrays import Bools, Floats, Ints
from rbdo.safety.model import SafetyModel


class Analysis(Protocol):
    """A solver that analyses a frame at many points."""

    threads: int  # changes no result
    solved: int  # analyses so far
    unconverged: int  # of those, the ones that counted as collapses for want of an answer

    def load_factors(self, genes: Ints, loads: Floats, strengths: Floats) -> Floats: ...


class Judge(ABC):
    # The share of the load within which a failure mode is expected to agree with the analysis. At 0, modes are exact:
    # the frame collapses wherever one fails.
    mode_tolerance = 0.0

    def __init__(self, model: SafetyModel, analysis: Analysis, batch: int) -> None:
        self.model, self.variables, self.analysis = model, model.variables, analysis
        self.batch = batch  # analyses in one step of a search; it follows the frame's size, never the clock

    @abstractmethod
    def collapses(self, genes: Ints, u: Floats) -> Bools:
        """Whether one design collapses at each of the points (points, variables) in standard normal space."""

    def collapse_factor(self, genes: Ints) -> float:
        """The factor on the mean loads and the self-weight at which a design collapses, at mean strengths."""
        given = self.model.problem.uncertainty
        loads, strengths = np.array([[load.mean for load in given.loads]]), self.variables.mean_strengths
        factors = self.analysis.load_factors(genes, loads, np.tile(strengths, (len(loads), 1)))
        return float(factors.min()) * (given.model_factor.mean if given.model_factor else 1.0)

    def twin(self) -> Self:
        """A copy for another thread, whose counts of analyses start at 0."""
        twin = copy.copy(self)
        twin.analysis = copy.copy(self.analysis)
        twin.analysis.solved = twin.analysis.unconverged = 0
        return twin
