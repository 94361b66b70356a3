"""What the computations give back: frozen dataclasses whose fields are the JSON's keys.

To add to a result, add a field with a default. It is then written, read back, and optional in stored results.
"""

from rbdo.results.analysis import Analysis, DesignPointCase, Envelope, LoadCase, MemberForces
from rbdo.results.assessment import Assessment
from rbdo.results.base import Result
from rbdo.results.checks import Check, LoadFactor
from rbdo.results.comparison import Comparison, Curve, MassStep, RankTest, VariantSummary
from rbdo.results.front import Front, FrontPoint
from rbdo.results.members import CalculationStep, CodeCheck, GroupResult, MemberResult
from rbdo.results.run import AuditRow, HistoryRow, Progress, Proof, Run, UnfinishedRun
from rbdo.results.system import CollapseResult, Estimate, FailurePath, Hinge, Mode, PathStep, SecondOrderEstimate
