"""The dominant failure paths, as an assessment reports them."""

import numpy as np
from scipy import linalg, special

from rbdo.arrays import Floats
from rbdo.reliability.systems.multinormal import cut_set_probability
from rbdo.results import FailurePath, PathStep
from rbdo.safety.collapse.plastic.paths.greedy_paths import FoundMechanisms, PathEnd
from rbdo.safety.collapse.plastic.paths.margins import FacetMargins
from rbdo.safety.collapse.plastic.paths.probabilities import form
from rbdo.safety.margins.marginals import REACH

_MOST_PATHS = 10
_MOST_STEPS = 60  # the least probable ones, whose intersection stands for that of a longer path
_CERTAIN = -6.0


def dominant_paths(found: FoundMechanisms, deadline: float) -> tuple[FailurePath, ...]:
    """For each leading mechanism, the path that the frame takes at its design point. The likeliest comes first."""
    sections, endings = found.margins.equilibrium.facets.sections, list(found.endings.values())
    paths: dict[frozenset[int], FailurePath] = {}
    for index in found.leading():
        ending = endings[index]
        places = frozenset(sections[ending.facets[ending.multipliers > 0]].tolist())
        if places in paths:  # the same hinges, on other facets
            continue
        # Where another mechanism governs at that point, the path that first led to this one stands.
        if len(paths) * (found.path_cost - 1) < _MOST_PATHS:
            for likeliest in found.follow(found.design_points(np.array([index])), deadline):
                ending = likeliest if likeliest.key == ending.key else ending
        # Hinges elsewhere in the frame are left out, unless they make the path more probable.
        turning = ending.multipliers > 0
        versions = [PathEnd(ending.facets[turning], ending.multipliers[turning]), *[ending] * int(not turning.all())]
        described = [_described(found, version, float(found.betas[index])) for version in versions]
        paths[places] = max(described, key=lambda path: path.pf)
        if len(paths) == _MOST_PATHS:
            break
    return tuple(sorted(paths.values(), key=lambda path: -path.pf))


def step_margins(margins: FacetMargins, ending: PathEnd) -> Floats:
    """Each hinge's margin, with those before it released and carrying their resistances."""
    elastic = margins.elastic[ending.facets]
    last = ending.multipliers @ elastic / ending.multipliers[-1]
    if len(elastic) == 1:
        return last[None]
    lower = linalg.qr(margins.influence(ending.facets[:-1]).T, mode="economic")[1].T
    return np.vstack([np.diag(lower)[:, None] * linalg.solve_triangular(lower, elastic[:-1], lower=True), last])


def _described(found: FoundMechanisms, ending: PathEnd, beta: float) -> FailurePath:
    equilibrium = found.margins.equilibrium
    statics, points = equilibrium.statics, form(found.variables, step_margins(found.margins, ending))
    steps: dict[tuple[str, float, str | None], PathStep] = {}
    listed = equilibrium.facets.limits[ending.facets] == 1  # a brace that goes slack is no hinge
    listed[-1] |= not listed.any()
    for section, step_beta in zip(
        equilibrium.facets.sections[ending.facets[listed]], points.betas[listed], strict=True
    ):
        name, position, spring = place = statics.place(section)
        steps.setdefault(place, PathStep(name, position, float(step_beta), spring))  # a section may reach several

    doubtful = np.argsort(-points.betas, kind="stable")[: min(np.count_nonzero(points.betas > _CERTAIN), _MOST_STEPS)]
    pf = float(special.ndtr(-points.betas.max()))
    if len(doubtful) > 1 and points.betas.max() < REACH:
        betas, normals, rng = points.betas[doubtful], points.alphas[doubtful], np.random.default_rng(0)
        pf = min(pf, cut_set_probability(betas, normals, [range(len(betas))], rng, cov=0.02, max_samples=8192)[0])
    return FailurePath(tuple(steps.values()), pf, beta)
