"""Deciding whether a design collapses at given values of the random variables."""

import copy
from abc import ABC, abstractmethod
from typing import Protocol, Self

from rbdo.arrays import Bools, Floats, Ints
from rbdo.safety.model import SafetyModel


class Analysis(Protocol):
    """A solver that analyses a frame at many points."""

    threads: int  # changes no result
    solved: int  # analyses so far


class Judge(ABC):
    def __init__(self, model: SafetyModel, analysis: Analysis, batch: int) -> None:
        self.model, self.variables, self.analysis = model, model.variables, analysis
        self.batch = batch  # analyses in one step of a search; it follows the frame's size, never the clock

    @abstractmethod
    def collapses(self, genes: Ints, u: Floats) -> Bools:
        """Whether one design collapses at each of the points (points, variables) in standard normal space."""

    def twin(self) -> Self:
        """A copy for another thread, whose count of analyses starts at 0."""
        twin = copy.copy(self)
        twin.analysis = copy.copy(self.analysis)
        twin.analysis.solved = 0
        return twin
