"""How much work a problem gets. It follows from the problem's size and never from the clock, so runs repeat."""

import math
from dataclasses import dataclass

from rbdo.problem import Problem


@dataclass(frozen=True)
class Budget:
    """Evaluations and audits for one run of a problem."""

    seconds_a_design: float  # roughly, on one core
    evaluations: int  # the most that `auto` spends unasked
    refine_gap: int  # the fewest evaluations between two searches for mechanisms
    audit_gap: int  # the same for audits
    free_audits: int  # at the end, so many may be spent on any gain, however small
    suits_threads: bool  # nearly all of a generation's time goes to kernels, which threads can share

    @classmethod
    def of(cls, problem: Problem, system: str) -> "Budget":
        frame = problem.frame
        members = len(frame.members)
        size = members * (0.6 if frame.plane else 1.0)
        seconds = 2e-5 + 4e-4 * (size / 300) ** 2
        seconds *= {"mechanisms": 1, "pnet": 20, "paths": 150 * max(1.0, size / 4) ** 1.5}[system]
        counts = [len(group.choices) for group in frame.groups]
        freedom = sum(map(math.log2, counts)) / 4  # as so many groups of 16 sections
        wanted = 4_000 + 1_000 * freedom + 30 * freedom**2
        if freedom < 4:
            wanted = min(wanted, 20 * math.prod(counts))
        affordable = max(40.0 * max(1.0, size / 300) / seconds, 3_000)
        return cls(
            seconds_a_design=seconds,
            evaluations=round(min(wanted, affordable, 1_000_000)),
            refine_gap=min(1_000 + 20 * members, 5_000),
            audit_gap=min(1_000 + 4 * members**2, 200_000),
            free_audits=8 if members <= 100 else 2 if members <= 1_000 else 1,
            suits_threads=system == "mechanisms" and seconds > 1e-4,
        )

    def repays_processes(self, evaluations: int) -> bool:
        """Whether islands gain from local processes, which take a second or two to start and share no cache."""
        return not self.suits_threads and evaluations * self.seconds_a_design > 2
