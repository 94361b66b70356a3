"""The steps of the checks of buckling, in working order."""

import math
from typing import Any

from rbdo.arrays import Floats
from rbdo.codes.en1993.figures import OPEN
from rbdo.codes.en1993.lateral_torsional import WAVE_WEIGHTS
from rbdo.frame.stations import MY
from rbdo.results import CalculationStep as Step
from rbdo.safety.members.check_tables import BOTTOM_FLANGE, Rules
from rbdo.safety.members.stability import Flexure, Stability, Tipping

_AS_IF_UNIFORM = "as for a uniform moment"
_C1 = "My,Ed √(35 / (My,Ed² + 9 M1² + 16 M2² + 9 M3²)), at most 2.6 and what NCCI SN003 gives for the end moments"
NO_MOMENT = 1e-9  # of the resistance


class BucklingSteps:
    def __init__(
        self, rules: Rules, member: Any, section: Any, diagram: Floats, stability: Stability, elastic: bool
    ) -> None:
        """`stability` is what the checks found under `diagram` (stations, 5), and `elastic` is for class 3."""
        self._rules, self._member, self._section, self._diagram = rules, member, section, diagram
        self._stability, self._elastic, self._modulus = stability, elastic, "Wel" if elastic else "Wpl"

    def _tipping(self, found: Tipping) -> list[Step]:
        """From the moment to its resistance."""
        section, steps = self._section, [Step("My,Ed", found.moment, "kNm", "the largest between the restraints")]
        if math.isinf(found.critical):
            return [*steps, Step("χLT", 1.0, "", "it cannot tip over"), self._bending_resistance(1.0)]
        segment = self._rules.segments[found.segment]
        steps += [Step("L", segment.length, "m", "between restraints"), Step("E Iz", section.EIz, "kNm²")]
        steps += [Step("G It", section.GIt, "kNm²"), Step("E Iw", section.EIw, "kNm⁴")]
        steps += [] if segment.is_uniform else self._moments(segment)
        if segment.flange == BOTTOM_FLANGE:
            offset = section.h / 2 + self._member.held_flange_gap
            formula = "(Cw π² (E Iz a² + E Iw) / L² + G It) / (2 a)" + ", at most that between purlins" * bool(
                self._member.held_flange_gap
            )
            steps += [
                Step("a", offset, "m", "from the shear centre to the restraint"),
                *([] if segment.is_uniform else self._wave_work(segment, found.moment)),
                Step(
                    "Cw", found.c1, "", _AS_IF_UNIFORM if segment.is_uniform else "1 / (0.05 + 0.95 w), from 1 to 4.5"
                ),
            ]
        else:
            formula = "C1 Nz (√(E Iw / E Iz + G It / Nz + (C2 zg)²) − C2 zg), with Nz = π² E Iz / L²"
            steps += [
                Step("C1", found.c1, "", _AS_IF_UNIFORM if segment.is_uniform else _C1),
                Step("C2 zg", found.c2_zg, "m", "for the load's height"),
            ]
        return [
            *steps,
            Step("Mcr", found.critical, "kNm", formula),
            Step("λLT", found.slenderness, "", f"√({self._modulus},y fy / Mcr)"),
            Step("αLT", section.curve_lt, "", "tables 6.5 and 6.3"),
            Step("kc", found.kc, "", "table 6.6" if found.kc == 1 else "1 / √C1, and no less than table 6.6 gives"),
            Step("f", found.f, "", "1 − (1 − kc) (1 − 2 (λLT − 0.8)²) / 2 ≤ 1"),
            Step(
                "χLT",
                found.chi,
                "",
                "1 / (Φ + √(Φ² − 0.75 λLT²)) / f ≤ 1 and 1 / λLT², Φ = (1 + αLT (λLT − 0.4) + 0.75 λLT²) / 2",
            ),
            self._bending_resistance(found.chi),
        ]

    def _quarter_moments(self, segment: Any) -> Floats:
        """At the ends and the quarter points; where one flange is checked, positive if they compress it."""
        return self._diagram[segment.marks, MY] * (segment.flange * self._member.up or 1)

    def _moments(self, segment: Any) -> list[Step]:
        flange = ", positive where it compresses the free flange" * bool(segment.flange)
        places = (f"at one restraint{flange}", "at L/4", "at L/2", "at 3L/4", "at the other restraint")
        moments = self._quarter_moments(segment)
        return [Step(f"M{number}", moments[number], "kNm", place) for number, place in enumerate(places)]

    def _wave_work(self, segment: Any, peak: float) -> list[Step]:
        """The work of the moments on two half-waves of twist, which gives Cw."""
        first, second, both = work = WAVE_WEIGHTS @ self._quarter_moments(segment) / peak
        sums = (
            " ".join(f"{weight:+.4f} M{number}" for number, weight in enumerate(row) if weight) for row in WAVE_WEIGHTS
        )
        steps = [
            Step(symbol, value, "", f"({terms.lstrip('+').replace(' +', ' + ').replace(' -', ' − ')}) / My,Ed")
            for symbol, value, terms in zip(("w1", "w2", "w12"), work, sums, strict=True)
        ]
        largest = (first + second) / 2 + math.hypot((first - second) / 2, both)
        return [*steps, Step("w", largest, "", "(w1 + w2) / 2 + √((w1 − w2)² / 4 + w12²)")]

    def _twisting(self) -> list[Step]:
        """The critical force for twisting about the line on which one flange is held."""
        section, length = self._section, self._member.held_flange_length
        offset = section.h / 2 + self._member.held_flange_gap
        radius_squared = (section.EIy + section.EIz) / section.EA + offset**2
        critical = (math.pi**2 * (section.EIz * offset**2 + section.EIw) / length**2 + section.GIt) / radius_squared
        return [
            Step("LT", length, "m", "between the restraints of both flanges"),
            Step("G It", section.GIt, "kNm²"),
            Step("E Iw", section.EIw, "kNm⁴"),
            Step("a", offset, "m", "from the shear centre to the restraint"),
            Step("is²", radius_squared, "m²", "(Iy + Iz) / A + a²"),
            Step("Ncr,T", critical, "kN", "(π² (E Iz a² + E Iw) / LT² + G It) / is², by BB.3.3.1"),
        ]

    def _bending_resistance(self, chi: float) -> Step:
        resistance = chi * self._section[f"{self._modulus}_y"] * self._section.fy / self._rules.gamma_M1
        return Step("Mb,Rd", resistance, "kNm", f"χLT {self._modulus},y fy / γM1")

    def lateral(self) -> list[Step]:
        found = self._stability.worst
        return [*self._tipping(found), Step("utilisation", found.utilisation, "", "My,Ed / Mb,Rd")]

    def _flexure(self, axis: str, found: Flexure) -> list[Step]:
        twists = axis == "z" and self._member.held_flange_length and self._section.shape_code == OPEN
        euler = f"π² E I{axis} / Lcr,{axis}²"
        critical = f"the lesser of {euler} and Ncr,T" if twists else euler
        return [
            Step(f"Lcr,{axis}", self._member[f"length_{axis}"], "m"),
            Step(f"E I{axis}", self._section[f"EI{axis}"], "kNm²"),
            *(self._twisting() if twists else []),
            Step(f"λ{axis}", found.slenderness, "", f"√(A fy / Ncr), with Ncr = {critical}"),
            Step(f"α{axis}", self._section[f"curve_{axis}"], "", "tables 6.2 and 6.1"),
            Step(
                f"χ{axis}",
                found.chi,
                "",
                f"1 / (Φ + √(Φ² − λ{axis}²)) ≤ 1, Φ = (1 + α{axis} (λ{axis} − 0.2) + λ{axis}²) / 2",
            ),
            Step(f"n{axis}", found.n, "", f"NEd γM1 / (χ{axis} A fy)"),
        ]

    def interaction(self, *, about_y: bool) -> list[Step]:
        found, elastic = self._stability, self._elastic
        tipping, biaxial = found.worst if about_y else found.worst_with_compression, found.z.m > NO_MOMENT
        twists = not about_y and tipping.segment >= 0 and self._section.shape_code == OPEN
        steps = [Step("NEd", found.compression, "kN", "the largest compression")]
        steps += self._flexure("y", found.y) * (not twists) + self._flexure("z", found.z) * (biaxial or not about_y)
        steps += self._tipping(tipping)
        if twists:
            formula = (
                f"1 − {0.05 if elastic else 0.1} min(λz, 1) nz / (CmLT − 0.25)"
                + ", at most 0.6 + λz if λz < 0.4" * (not elastic)
            )
            steps += [Step("CmLT", tipping.cm, "", "table B.3"), Step("kzy", found.kzy, "", formula)]
        else:
            steps += [
                Step("Cmy", found.y.cm, "", "table B.3"),
                Step("kyy", found.y.k, "", _direct_formula("y", elastic, False)),
            ]
            steps += [Step("kzy", found.kzy, "", f"{0.8 if elastic else 0.6} kyy")] * (not about_y)
        if biaxial:
            steps += [
                Step("Mz,Ed", found.z.moment, "kNm", "the largest"),
                Step("Mz,Rd", found.z.moment / found.z.m, "kNm", f"{self._modulus},z fy / γM1"),
                Step("Cmz", found.z.cm, "", "table B.3"),
                Step("kzz", found.z.k, "", _direct_formula("z", elastic, self._section.shape_code == OPEN)),
            ]
            steps += [Step("kyz", found.kyz, "", "kzz" if elastic else "0.6 kzz")] * about_y
        axis = "y" if about_y else "z"
        formula = f"n{axis} + k{axis}y My,Ed / Mb,Rd" + f" + k{axis}z Mz,Ed / Mz,Rd" * biaxial
        return [*steps, Step("utilisation", found.about_y if about_y else found.about_z, "", formula)]

    def local(self) -> list[Step]:
        section, found = self._section, self._stability
        if section.bending_class == 4:
            return [
                Step("utilisation", section.over_class_3, "", "c/t over the limit of class 3; class 4 is not computed")
            ]
        share = section.most_share_for_class_3
        squashed, weaker = max(found.y.n, found.z.n), ("y", found.y) if found.y.n > found.z.n else ("z", found.z)
        sideways = found.z.m if section.shape_code != OPEN else 0.0
        return [
            Step("NEd", found.compression, "kN", "the largest compression"),
            *self._flexure(*weaker),
            *[Step("mz", sideways, "", "Mz,Ed / Mz,Rd")] * (sideways > NO_MOMENT),
            Step("ψ", 2 * share - 1, "", "at which the web's c/t is 42 ε / (0.67 + 0.33 ψ), and it turns class 4"),
            Step(
                "utilisation",
                (squashed + sideways) / share,
                "",
                f"2 (n{weaker[0]}{' + mz' * (sideways > NO_MOMENT)}) / (1 + ψ)",
            ),
        ]


def _direct_formula(axis: str, elastic: bool, weak_axis_of_i: bool) -> str:
    growth = (
        f"0.6 min(λ{axis}, 1)" if elastic else "min(2 λz − 0.6, 1.4)" if weak_axis_of_i else f"min(λ{axis} − 0.2, 0.8)"
    )
    return f"Cm{axis} (1 + {growth} n{axis})"
