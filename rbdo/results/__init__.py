"""What the computations give back: frozen dataclasses whose fields are the JSON's keys.

To add to a result, add a field with a default. It is then written, read back, and optional in stored results.
"""

from rbdo.results.assessment import Assessment as Assessment
from rbdo.results.checks import Check as Check
from rbdo.results.checks import LoadFactor as LoadFactor
from rbdo.results.comparison import Comparison as Comparison
from rbdo.results.comparison import Curve as Curve
from rbdo.results.comparison import RankTest as RankTest
from rbdo.results.comparison import Step as Step
from rbdo.results.comparison import VariantSummary as VariantSummary
from rbdo.results.members import GroupResult as GroupResult
from rbdo.results.members import MemberResult as MemberResult
from rbdo.results.run import AuditRow as AuditRow
from rbdo.results.run import HistoryRow as HistoryRow
from rbdo.results.run import Progress as Progress
from rbdo.results.run import Run as Run
from rbdo.results.system import Estimate as Estimate
from rbdo.results.system import FailurePath as FailurePath
from rbdo.results.system import Hinge as Hinge
from rbdo.results.system import Mode as Mode
from rbdo.results.system import PathStep as PathStep
from rbdo.results.system import SystemResult as SystemResult
