"""Mcr against the energy method: twist and sideways bow as sine series, between fork supports."""

import numpy as np
import pytest
from scipy.linalg import eigh

from rbdo.frame.sections import find_section
from tests.codes.members import figures, member

E, G = 2.1e8, 8.1e7
X = (np.arange(400) + 0.5) / 400


def ritz_moment(section, length, ends, down, central, height, offset=None):
    """The largest moment at buckling. With an `offset`, the line that far above the shear centre is held sideways."""
    moments = (
        ends[0] * (1 - X)
        + ends[1] * X
        + down * length**2 * X * (1 - X) / 2
        + central * length * np.minimum(X, 1 - X) / 2
    )
    waves = np.pi * np.arange(1, 25)
    sines, k, step = np.sin(np.outer(waves, X)), waves / length, length / len(X)
    twisting = (G * section.It * k**2 + E * section.Iw * k**4) * length / 2
    if offset:
        stiffness = np.diag(twisting + E * section.Iz * offset**2 * k**4 * length / 2)
        # The bow is −offset × twist, and the load on the held flange does work as that flange dips.
        coupling = -offset * (sines * moments) @ (k[:, None] ** 2 * sines).T * step
        work = coupling + coupling.T
    else:
        stiffness = np.diag(np.concatenate([twisting, E * section.Iz * k**4 * length / 2]))
        coupling = (sines * moments) @ (k[:, None] ** 2 * sines).T * step
        work = np.block([[0 * coupling, coupling], [coupling.T, 0 * coupling]])
    middle = np.sin(waves / 2)
    work[:24, :24] += height * (down * sines @ sines.T * step + central * np.outer(middle, middle))
    peak = np.abs(np.append(moments, ends) if offset is None else np.minimum(np.append(moments, ends), 0)).max()
    return peak / eigh(work, stiffness, eigvals_only=True).max()


DIAGRAMS = {
    "uniform": ((100, 100), 0, 0),
    "one end": ((100, 0), 0, 0),
    "reversed by half": ((100, -50), 0, 0),
    "reversed": ((100, -100), 0, 0),
    "simple span": ((0, 0), 8, 0),
    "central load": ((0, 0), 0, 4),
    "clamped": ((-1, -1), 12, 0),
    "propped": ((-1, 0), 8, 0),
    "clamped, central load": ((-1, -1), 0, 8),
    "sway and gravity": ((-1, 0.4), 4, 0),
}


def both(name, length, diagram, sign=1, **details):
    section, (ends, down, central) = find_section(name), DIAGRAMS[diagram]
    ends, down, central = sign * np.array(ends), sign * down / length**2, sign * central / length
    on = [{"members": ["AB"], "force": [0, 0, -central], "at": 0.5}]
    found = figures(member(name, 355, length, N=1e-3, My=ends.tolist(), down=down, on=on, **details))
    offset = section.h / 2 if "top_restraint" in details else None
    height = section.h / 2 * {"top": 1, "centre": 0, "bottom": -1}[details.get("load_height", "top")]
    return found["Mcr"], ritz_moment(section, length, ends, down, central, height, offset)


@pytest.mark.parametrize("height", ["top", "centre", "bottom"])
@pytest.mark.parametrize("diagram", DIAGRAMS)
def test_a_free_span(diagram, height):
    for name, length in (("IPE400", 8), ("IPB200", 12)):
        found, exact = both(name, length, diagram, load_height=height)
        assert 0.72 < found / exact < 1.03


@pytest.mark.parametrize(
    ("diagram", "sign"),
    [
        ("uniform", -1),
        ("simple span", -1),
        ("one end", -1),
        ("reversed", 1),
        ("clamped", 1),
        ("propped", 1),
        ("central load", -1),
    ],
)
def test_the_free_flange_under_a_slab(diagram, sign):
    for name, length in (("IPE400", 12), ("IPE600", 9)):
        found, exact = both(name, length, diagram, sign, top_restraint="continuous")
        assert 0.5 < found / exact < 1.03
