"""Which member checks a problem asks for, in its members' indices and in collapse."""

from functools import cached_property

import numpy as np

from rbdo.frame.buckling.sway import Sway
from rbdo.frame.elastic.solver import ElasticSolver
from rbdo.problem import Problem
from rbdo.safety.members.check_indices import MemberChecks
from rbdo.safety.members.check_tables import check_tables
from rbdo.safety.members.diagrams import SwayAnalysis, first_order
from rbdo.safety.members.sway_reference import SwayReference
from rbdo.safety.members.utilisations import FLEXURAL, FULL, LOCAL, NO_HINGE, UNSEEN


class CheckSets:
    def __init__(self, problem: Problem, solver: ElasticSolver) -> None:
        self._problem, self._solver = problem, solver

    @cached_property
    def sway(self) -> SwayReference:
        return SwayReference(self._solver, self._problem.uncertainty)

    @cached_property
    def full(self) -> MemberChecks:
        leans = self.sway.leans
        forces = SwayAnalysis(Sway(self._solver, self.sway.loads, leans))
        return MemberChecks(check_tables(self._solver.statics, full=True), FULL, forces, len(leans))

    @property
    def of_members(self) -> MemberChecks | None:
        if self._problem.limits.full_checks:
            return self.full
        if self._problem.limits.member_buckling:
            return MemberChecks(check_tables(self._solver.statics, full=False), FLEXURAL, first_order, 0)
        return None

    @property
    def of_collapse(self) -> MemberChecks | None:
        """Those that count as a collapse; None where no section or member can fail one."""
        if not any(group.classes for group in self._problem.frame.groups):
            return None
        tables = self.full.tables
        sections = tables.sections[np.isfinite(self._solver.statics.group_masses)]
        checks = 0
        if (sections["bending_class"] > 1).any() or np.isfinite(sections["most_for_class_1"]).any():
            checks |= 1 << NO_HINGE | 1 << LOCAL
        is_exposed = tables.members["is_unseen"] * np.column_stack(
            [tables.members["length_y"], tables.members["length_z"]]
        )
        if self._problem.frame.collapse == "advanced" and (len(tables.rules.segments) or is_exposed.any()):
            checks |= 1 << UNSEEN
        return self.full._replace(checks=checks) if checks else None
