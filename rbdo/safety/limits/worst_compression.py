"""The combination of mean loads under which a frame is nearest to buckling."""

import numpy as np

from rbdo.arrays import Bools, Floats, Ints
from rbdo.frame.buckling.axial_forces import AxialForces
from rbdo.frame.buckling.critical_load import FrameBuckling
from rbdo.frame.elastic.solver import Response
from rbdo.problem.situations import COMPANION, MAXIMUM
from rbdo.safety.model import SafetyModel

_TIE = 1e-4  # a combination governs only if its critical load factor is lower by this share


class WorstCompression:
    """Axial forces are (designs, stretches, 2 ends), as `AxialForces` gives them."""

    def __init__(self, model: SafetyModel, buckling: FrameBuckling) -> None:
        situations, self._buckling = model.variables.situations, buckling
        permanent, leading = situations.mean_loads[-1], situations.leading
        sizes = np.abs(situations.mean_loads[:, leading]).max(axis=0)
        self._shares = situations.mean_loads[:, leading] / np.where(sizes, sizes, 1.0)  # (combinations, varying loads)
        added = sizes[:, None] * np.eye(len(permanent))[leading]
        self._axial = [AxialForces(model.statics, loads) for loads in (permanent, *(permanent + added))]
        self._lengths = model.statics.geometry.lengths[self._axial[0].members] * self._axial[0].shares
        self._roles, self._groups = situations.combinations[:, leading], situations.groups[leading]
        self._situations = situations

    def at_limit(self, properties: Floats, response: Response, limit: float) -> Floats:
        """Each design's forces in a combination in which it buckles below the factor `limit`, if there is one."""
        base, parts = self._parts(response)
        forces, designs = self._combined(base, parts, self._likeliest(parts)), np.arange(len(base))
        designs = designs[self._stands(properties, forces, designs, limit)]
        # More compression never helps, so what stands under each member's most stands under all.
        designs = designs[~self._stands(properties, base + self._most_compression(parts), designs, limit)]
        for design in designs:
            each = self._each(base[design], parts[design])
            standing = self._stands(properties[[design] * len(each)], each, np.arange(len(each)), limit)
            forces[design] = each[np.argmin(standing)]
        return forces

    def lowest(self, properties: Floats, response: Response, limit: float | None) -> tuple[Floats, str | None]:
        """The first design's forces in the combination with the lowest critical load factor, and its situation."""
        base, parts = self._parts(response)
        each, chosen = self._each(base[0], parts[0]), int(self._likeliest(parts)[0])
        repeated, rivals = properties[[0] * len(each)], np.arange(len(each))
        if limit and not (standing := self._stands(repeated, each, rivals, limit)).all():
            rivals = rivals[~standing]
            chosen = chosen if chosen in rivals else int(rivals[0])
        while len(rivals := rivals[rivals != chosen]):
            if factor := self._buckling.critical_factor(properties[0], each[chosen]):
                rivals = rivals[~self._stands(repeated, each, rivals, (1 - _TIE) * factor)]
            chosen = int(rivals[0]) if len(rivals) else chosen
        return each[[chosen]], self._situations.name_of(self._situations.combinations[chosen])

    def _parts(self, response: Response) -> tuple[Floats, Floats]:
        """The forces of the permanent loads, and (designs, varying loads, ·, ·) what each other load adds."""
        base, *others = (axial(response) for axial in self._axial)
        return base, np.stack(others, axis=1) - base[:, None]

    def _likeliest(self, parts: Floats) -> Ints:
        """For each design, the combination with the most compression in all."""
        totals = -(parts.sum(axis=3) * self._lengths).sum(axis=2)
        return (totals[:, None] * self._shares).sum(axis=2).argmax(axis=1)

    def _combined(self, base: Floats, parts: Floats, chosen: Ints) -> Floats:
        return base + (self._shares[chosen, :, None, None] * parts).sum(axis=1)

    def _each(self, base: Floats, parts: Floats) -> Floats:
        return self._combined(base[None], parts[None], np.arange(len(self._shares)))

    def _most_compression(self, parts: Floats) -> Floats:
        """The least that any combination adds to each axial force."""
        shares = (np.where(self._roles == role, self._shares, 0.0) for role in (COMPANION, MAXIMUM))
        companions, maxima = (parts * (own.max(axis=0) + own.min(axis=0))[:, None, None] for own in shares)
        total, leading = np.zeros_like(parts[:, 0]), np.zeros_like(parts[:, 0])
        for group in np.unique(self._groups):
            worst = companions[:, self._groups == group].min(axis=1, initial=0.0)
            total, leading = total + worst, np.minimum(leading, maxima[:, self._groups == group].min(axis=1) - worst)
        return total + leading

    def _stands(self, properties: Floats, forces: Floats, designs: Ints, factor: float) -> Bools:
        if not len(designs):
            return np.zeros(0, dtype=bool)
        return self._buckling.stands(properties, forces, designs, np.full(len(designs), float(factor)))
