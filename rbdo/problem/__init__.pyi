from .faults import Fault as Fault
from .faults import ProblemError as ProblemError
from .from_files import load as load
from .from_files import read_design as read_design
from .problem import Problem as Problem
from .problem import grid as grid
from .schema.json_schema import json_schema as json_schema
from .totals import load_totals as load_totals
