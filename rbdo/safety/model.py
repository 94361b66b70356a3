"""A problem, compiled once into the arrays and solvers that every design shares."""

import copy

from rbdo.arrays import Ints
from rbdo.errors import InputError
from rbdo.frame.elastic.solver import ElasticSolver, Response
from rbdo.frame.statics import prepare
from rbdo.problem import Problem
from rbdo.safety.bracing import Bracing
from rbdo.safety.margins.variables import Variables
from rbdo.safety.members.further import FurtherMembers, has_further_limit_states
from rbdo.safety.members.indices import Members


class SafetyModel:
    def __init__(self, problem: Problem) -> None:
        self.statics = prepare(problem.frame)
        self.solver = ElasticSolver(self.statics)
        self._take_variables(problem)

    def with_variables(self, problem: Problem) -> "SafetyModel":
        """The model of a problem that has this one's frame."""
        model = copy.copy(self)
        model._take_variables(problem)
        return model

    def _take_variables(self, problem: Problem) -> None:
        self.problem, self.variables = problem, Variables(problem)
        self._bracing = Bracing(problem, self.solver) if self.statics.geometry.tension_only.any() else None
        members = FurtherMembers if has_further_limit_states(self.statics) else Members
        self.members = members(self.statics, self.variables, buckling=problem.limits.member_buckling)

    def check_conditioning(self, genes: Ints) -> None:
        """Refuse a design whose elastic forces rounding has spoilt."""
        node = self.solver.unbalanced_node(self.solver.solve_genes(genes[None]))
        if node is not None:
            where = f"{self.problem.source}: " if self.problem.source else ""
            raise InputError(
                f"{where}members: the forces at node '{self.problem.frame.nodes[node].name}' can't be computed "
                "accurately, since the stiffnesses differ too widely. Look there for a very short member, or a section "
                "or spring that is far stiffer or softer than the rest."
            )

    def respond(self, genes: Ints) -> Response:
        """The elastic response of designs (designs, groups)."""
        return self._bracing.respond(genes) if self._bracing else self.solver.solve_genes(genes)
