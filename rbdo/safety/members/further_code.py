"""The code's checks that few frames need: a joint's moment resistance, and torsion where the frame stands on it."""

from collections.abc import Iterator, Sequence

import numpy as np

from rbdo._jit.simd import from_lanes
from rbdo.arrays import Floats, Ints
from rbdo.frame.elastic.solver import Response
from rbdo.frame.geometry import TORQUE
from rbdo.frame.statics import WEIGHT, Statics
from rbdo.frame.yielding import SMALL_SHARE
from rbdo.results import CalculationStep as Step
from rbdo.results import CodeCheck
from rbdo.safety.members.further import per_joint_capacity


class FurtherCodeChecks:
    """With first-order forces. A joint's capacity is taken as its design resistance."""

    def __init__(self, statics: Statics, factors: Floats, gamma_M0: float) -> None:
        """`factors` (combinations, cases) multiply the load cases."""
        self._statics, self._factors, self._per_capacity = statics, factors, per_joint_capacity(statics)
        # Those of thin plates, since the moduli hold the fall with thickness.
        self._strengths = (
            np.array([group.material.fyk or group.material.fy for group in statics.frame.groups]) / gamma_M0
        )

    def largest(self, genes: Ints, response: Response) -> Floats:
        """(designs, members): the largest of these utilisations."""
        used = np.zeros((len(genes), len(self._per_capacity)))
        joints = np.nonzero(self._per_capacity)
        for state in response.states or (response,) if len(joints[0]) or self._statics.yielding.torsion else ():
            for own, design, basic in zip(used, genes, self._basic(state), strict=True):
                np.maximum.at(
                    own,
                    joints[0],
                    np.abs(self._factors @ basic[:, joints[0], joints[1]]).max(axis=0) * self._per_capacity[joints],
                )
                sections, direct, twist = self._shares(design, basic)
                np.maximum.at(own, self._statics.sections.members[sections], _with_torsion(direct, twist).max(axis=0))
        return used

    def checks(self, genes: Ints, response: Response, names: Sequence[str]) -> Iterator[tuple[int, CodeCheck]]:
        """One design's members that have such a check, with it; `names` are the combinations'."""
        critical = self._statics.sections
        steps: tuple[Step, ...]
        for state in response.states or (response,):
            basic = self._basic(state)[0]
            for member in np.flatnonzero(self._per_capacity.any(axis=1)).tolist():
                shares = np.abs(self._factors @ basic[:, member]) * self._per_capacity[member]
                worst, force = np.unravel_index(shares.argmax(), shares.shape)
                used, capacity = float(shares.max()), float(1 / self._per_capacity[member, force])
                steps = (
                    Step("Mj,Ed", used * capacity, "kNm", ""),
                    Step("Mj,Rd", capacity, "kNm", "the joint's capacity"),
                )
                yield member, CodeCheck("joint", "EN 1993-1-8 6.2.7.1", used, names[worst], float(1 - force % 2), steps)
            sections, direct, twist = self._shares(genes, basic)
            for member in np.unique(critical.members[sections]).tolist():
                shares = _with_torsion(direct, twist) * (critical.members[sections] == member)
                at = np.unravel_index(shares.argmax(), shares.shape)
                torque = abs(float(self._factors[at[0]] @ basic[:, member, TORQUE]))
                steps = (
                    Step("TEd", torque, "kNm", ""),
                    Step("t", float(twist[at]), "", "TEd / TRd, with the plastic resistance to uniform torsion"),
                    Step(
                        "s",
                        float(direct[at]),
                        "",
                        "the linear sum of 6.2.1(7); t and (s + t) / 1.1 must both be at most 1",
                    ),
                )
                position = float(critical.positions[sections[at[1]]])
                yield member, CodeCheck("torsion", "6.2.7", float(shares[at]), names[at[0]], position, steps)

    def _basic(self, response: Response) -> Floats:
        """(designs, cases, members, basic forces)."""
        return from_lanes(response.forces, response.count).reshape(response.count, -1, *self._per_capacity.shape)

    def _shares(self, genes: Ints, basic: Floats) -> tuple[Ints, Floats, Floats]:
        """The sections whose torque matters, and (combinations, those): the shares of fy that N and M, and T, use."""
        statics, members = self._statics, self._statics.sections.members
        if not statics.yielding.torsion:
            none = np.zeros((len(self._factors), 0))
            return np.zeros(0, dtype=np.int64), none, none
        strengths = self._strengths[statics.geometry.groups[members], None]
        resistances = statics.yielding.section_moduli(genes)[: len(members)] * strengths
        twist = np.abs(self._factors @ basic[..., TORQUE])[:, members] / resistances[:, 3]
        sections = np.flatnonzero(twist.max(axis=0) > SMALL_SHARE)
        forces = statics.section_forces(basic, statics.chosen(statics.properties, genes)[:, WEIGHT])[:, sections]
        direct = (np.abs(np.tensordot(self._factors, forces, 1)) / resistances[sections, :3]).sum(axis=2)
        return sections, direct, twist[:, sections]


def _with_torsion(direct: Floats, twist: Floats) -> Floats:
    return np.where(twist > SMALL_SHARE, np.maximum(twist, (direct + twist) / (1 + SMALL_SHARE)), twist)
