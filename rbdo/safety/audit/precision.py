"""How finely an audit samples."""

from dataclasses import dataclass

from rbdo.safety.collapse.judge import Judge

_LARGE = 200  # members


@dataclass(frozen=True)
class Precision:
    """Relative standard errors of Pf."""

    cov: float  # of any audit, unless another is asked for
    finest: float  # next to a limit; a design that is still too close to tell is refused

    @property
    def allowance(self) -> float:
        """How many times below its limit a search keeps Pf, so that the audit can pass the design."""
        return 1 + 4 * self.finest


def precision_of(judge: Judge) -> Precision:
    """Where modes are not exact, each sample near the limit costs an analysis, and a dear one."""
    large = len(judge.model.problem.frame.members) > _LARGE
    if judge.mode_tolerance:
        return Precision(0.05, 0.03) if large else Precision(0.03, 0.015)
    return Precision(0.05 if large else 0.03, 0.005)
