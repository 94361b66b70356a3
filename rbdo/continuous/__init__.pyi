from .design import METHODS as METHODS
from .design import NoSolutionError as NoSolutionError
from .design import TargetWarning as TargetWarning
from .design import minimize as minimize
from .problem import ReliabilityConstraint as ReliabilityConstraint
from .results import DesignResult as DesignResult
