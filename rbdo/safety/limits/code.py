"""The limit `code`: no member's utilisation by EN 1993-1-1 is over 1."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rbdo.arrays import Bools, Floats, Ints
from rbdo.codes.en1990 import PartialFactors
from rbdo.frame.elastic.solver import Response
from rbdo.frame.stations import MY, MZ
from rbdo.problem.combinations import ultimate
from rbdo.results import CalculationStep, Check, CodeCheck, MemberResult
from rbdo.safety.limits.displacements import PER_LOG_RATIO
from rbdo.safety.limits.frame_stability import FrameStability
from rbdo.safety.members.calculation import NAMES, Calculation
from rbdo.safety.members.code_check import CodeUtilisations
from rbdo.safety.members.further_code import FurtherCodeChecks
from rbdo.safety.members.utilisations import ABOUT_Y, ABOUT_Z, LATERAL, LOCAL
from rbdo.safety.model import SafetyModel
from rbdo.safety.shortfalls import member_shortfalls

_AS_IF_TARGET = 3.0
_SHOWN = 1e-6  # a smaller utilisation is rounding noise
_NOTICED = 1e-4  # of a moment: sway that adds less is not mentioned
_UNHELD = CodeCheck("compression that only this tension-only member could carry", "6.3.1", 100.0, "design loads", 0.5)


class CodeLimit:
    def __init__(self, model: SafetyModel, factors: PartialFactors) -> None:
        self._model, self._combinations = model, ultimate(model.problem)
        self._ties = np.flatnonzero(model.statics.geometry.tension_only)
        table = np.array([combination.factors for combination in self._combinations])
        self.utilisations = CodeUtilisations(model.checks.full, factors, table)
        self._further = FurtherCodeChecks(model.statics, table, factors.gamma_M0)
        self.stability = FrameStability(model, table, factors.gamma_M1)

    def largest(self, genes: Ints, response: Response) -> Floats:
        """(designs, members): the utilisations. One far below 1 is given too low."""
        used = np.maximum(self.utilisations.largest(genes, response), self._further.largest(genes, response))
        used[:, self._ties] = np.where(_unheld(response), _UNHELD.utilisation, used[:, self._ties])
        return used

    def add_shortfalls(self, genes: Ints, response: Response, table: Floats) -> None:
        """Add to a table of `shortfalls`, as if each utilisation were an index that falls with its logarithm."""
        used = self.largest(genes, response)
        indices = _AS_IF_TARGET - PER_LOG_RATIO * np.log(np.maximum(used, 1.0))
        member_shortfalls(indices, self._model.statics.geometry.groups, _AS_IF_TARGET, table)
        sound = np.flatnonzero((used <= 1).all(axis=1))  # the frame is judged once its members pass
        if len(sound):
            table[sound, -1] += PER_LOG_RATIO * np.log(
                np.maximum(self.stability.utilisations(genes, response, sound), 1.0)
            )

    def assess(
        self, genes: Ints, response: Response, members: dict[str, MemberResult]
    ) -> tuple[dict[str, MemberResult], list[Check]]:
        """One design's `members` with their utilisations, and the checks of the largest and of the frame."""
        found = dict(zip(members, self.member_checks(genes, response), strict=True))
        used = {name: max(check.utilisation for check in checks) for name, checks in found.items()}
        worst = max(used, key=lambda name: (used[name] > 1, round(used[name], 9)))
        members = {name: replace(members[name], utilisation=used[name], code_checks=found[name]) for name in members}
        checks = Check("utilisation", worst, used[worst], 1.0, used[worst] <= 1), self.stability.check(genes, response)
        return members, [check for check in checks if check]

    def member_checks(self, genes: Ints, response: Response) -> list[tuple[CodeCheck, ...]]:
        """Each member's checks, the governing one first and with its steps. A group's worst member has all steps."""
        genes, groups = np.ascontiguousarray(genes, dtype=np.int64), self._model.statics.geometry.groups
        governing = self.utilisations.governing(genes, response)
        used = governing.utilisations[:, : LOCAL + 1]
        ranked = np.argsort(-used.max(axis=1).round(9), kind="stable")
        worst_of_group = {groups[member]: member for member in ranked[::-1]}
        results = []
        for member, own in enumerate(used):
            order = [check for check in np.argsort(-own.round(9), kind="stable").tolist() if own[check] > _SHOWN] or [0]
            checks = []
            for check in order:
                combination, lean = int(governing.combinations[member, check]), int(governing.leans[member, check])
                diagram, first_order = self.utilisations.diagram(genes, response, governing, member, check)
                calculation = Calculation(self.utilisations.tables, member, int(genes[groups[member]]), diagram, check)
                steps = []
                if check == order[0] or worst_of_group[groups[member]] == member:
                    steps = [*self._sway_steps(member, diagram, first_order, lean), *calculation.steps()]
                name, where = NAMES[check], self._combinations[combination].name
                if check in (ABOUT_Y, ABOUT_Z) and calculation.stability.tips:
                    beside = "compression" if calculation.stability.compression else "bending about z"
                    name = f"{NAMES[LATERAL]} with {beside}"
                steps = [replace(step, value=float(step.value)) for step in steps]
                checks.append(
                    CodeCheck(name, calculation.clause, float(own[check]), where, calculation.position, tuple(steps))
                )
            results.append(tuple(checks))
        for member, further in self._further.checks(genes, response, [each.name for each in self._combinations]):
            results[member] = tuple(sorted((*results[member], further), key=lambda one: -round(one.utilisation, 9)))
        for member in self._ties[_unheld(response)[0]]:
            results[member] = (_UNHELD, *results[member])
        return results

    def _sway_steps(self, member: int, diagram: Floats, first_order: Floats, lean: int) -> Iterator[CalculationStep]:
        """How the forces of the check differ from those of a first-order analysis."""
        count = self.utilisations.tables.members[member].count
        diagram, first_order = diagram[:count], first_order[:count]
        changed = []
        for row, symbol, unit in ((0, "N", "kN"), (MY, "My", "kNm"), (MZ, "Mz", "kNm")):
            place = np.abs(diagram[:, row]).argmax()
            whole, plain = diagram[place, row], first_order[place, row]
            if abs(whole) > _SHOWN and abs(whole - plain) > _NOTICED * np.abs(diagram).max():
                note = "at the station where it is largest; the forces below include this"
                changed.append(
                    CalculationStep(f"{symbol} from sway and lean", (whole - plain) * np.sign(whole), unit, note)
                )
        if changed and lean:
            toward = f"{'+' if lean > 0 else '−'}{'xy'[abs(lean) - 1]}"
            yield CalculationStep(
                "φ", 1e3 * self._model.checks.sway.leans[abs(lean) - 1], "mrad", f"5.3.2(3), toward {toward}"
            )
        yield from changed


def _unheld(response: Response) -> Bools:
    """(designs, tension-only members): those without which the frame is a mechanism when they are slack."""
    return np.any([state.unheld for state in response.states or (response,)], axis=0)
