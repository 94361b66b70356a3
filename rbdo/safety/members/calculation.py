"""A check's intermediate values in working order, from which it can be redone on paper."""

import math
from typing import Any, NamedTuple

from rbdo._jit.compiling import kernel
from rbdo.arrays import Floats
from rbdo.codes.en1993.figures import OPEN, TUBE
from rbdo.codes.en1993.lateral_torsional import WAVE_WEIGHTS
from rbdo.frame.stations import MY, MZ, VY, VZ, N
from rbdo.results import CalculationStep as Step
from rbdo.safety.members.check_tables import BOTTOM_FLANGE, CheckTables
from rbdo.safety.members.stability import Flexure, Stability, Tipping, check_stability
from rbdo.safety.members.utilisations import (
    ABOUT_Y,
    LATERAL,
    LOCAL,
    SECTION,
    SHEAR,
    WorstSection,
    check_sections,
    is_elastic,
    most_stressed,
    web_compression,
)

NAMES = ("cross-section", "shear", "lateral-torsional buckling", "buckling about y", "buckling about z", "class")
_AS_IF_UNIFORM = "as for a uniform moment"
_C1 = "My,Ed √(35 / (My,Ed² + 9 M1² + 16 M2² + 9 M3²)), at most 2.6 and what NCCI SN003 gives for the end moments"
_NO_MOMENT = 1e-9  # of the resistance


class _Findings(NamedTuple):
    compression: float  # that decides the class
    elastic: bool
    sections: WorstSection
    stability: Stability
    position: float


@kernel
def _findings(tables: CheckTables, index: int, choice: int, diagram: Floats, check: int) -> _Findings:
    member = tables.members[index]
    section = tables.sections[member.group, choice]
    compression = web_compression(member, section, diagram)
    elastic = is_elastic(member, section, compression)
    sections = check_sections(tables.rules, member, section, diagram, section.fy, elastic)
    position = sections.position if check == SECTION else most_stressed(tables.rules, member, section, diagram, check)
    return _Findings(
        compression,
        elastic,
        sections,
        check_stability(tables.rules, member, section, diagram, section.fy, elastic),
        position,
    )


class Calculation:
    """One check of one member, under one force diagram (stations, 5)."""

    def __init__(self, tables: CheckTables, index: int, choice: int, diagram: Floats, check: int) -> None:
        self._rules, self._diagram, self._check = tables.rules, diagram, check
        self._member: Any = tables.members[index]
        self._section: Any = tables.sections[self._member.group, choice]
        self._found = _findings(tables, index, choice, diagram, check)
        self.position, self.stability = self._found.position, self._found.stability
        self._modulus = "Wel" if self._found.elastic else "Wpl"

    @property
    def clause(self) -> str:
        if self._check == SECTION:
            return "6.2.10" if self._found.sections.check.rho else "6.2.9.2" if self._found.elastic else "6.2.9.1"
        return ("", "6.2.6", "6.3.2.3", "6.3.3 (6.61)", "6.3.3 (6.62)", "5.5.2")[self._check]

    def steps(self) -> list[Step]:
        parts = {SECTION: self._cross_section, SHEAR: self._shear, LATERAL: self._lateral, LOCAL: self._local}
        return list(dict.fromkeys([*self._steel(), *parts.get(self._check, self._interaction)()]))

    def _steel(self) -> list[Step]:
        section, compression = self._section, self._found.compression
        number = max(
            section.bending_class,
            1 + (compression > section.most_for_class_1) + (compression > section.most_for_class_2),
        )
        gamma = ("γM0", self._rules.gamma_M0) if self._check in (SECTION, SHEAR) else ("γM1", self._rules.gamma_M1)
        steps = [
            Step("fy", section.fy / 1e3, "MPa"),
            Step(*gamma),
            Step("class", float(number), "", "table 5.2, with the compression"),
        ]
        if self._check != SHEAR:
            steps += [
                Step("A", 1e4 * section.A, "cm²"),
                Step(f"{self._modulus},y", 1e6 * section[f"{self._modulus}_y"], "cm³"),
            ]
            if self.stability.z.m > _NO_MOMENT:
                steps.append(Step(f"{self._modulus},z", 1e6 * section[f"{self._modulus}_z"], "cm³"))
        return steps

    def _cross_section(self) -> list[Step]:
        forces, found, section = self._found.sections.forces, self._found.sections.check, self._section
        biaxial, plastic = abs(forces[MZ]) > _NO_MOMENT * found.moment_z, not self._found.elastic
        steps = [Step("NEd", forces[N], "kN", "tension positive"), Step("My,Ed", abs(forces[MY]), "kNm")]
        steps += [Step("Mz,Ed", abs(forces[MZ]), "kNm")] * biaxial
        if found.rho:
            steps += [*self._shear_steps(forces[VZ], forces[VY]), Step("ρ", found.rho, "", "(2 VEd / Vpl,Rd − 1)²")]
        less = ", less ρ of the shear area's part" if found.rho else ""
        steps += [
            Step("Npl,Rd", found.axial, "kN", f"A fy / γM0{less}"),
            Step("n", abs(forces[N]) / found.axial, "", "|NEd| / Npl,Rd"),
        ]
        about_y, about_z = "", ""
        if plastic and section.shape_code == TUBE:
            about_y = about_z = " × (1 − n^1.7)"
        elif plastic:
            steps.append(Step("a", min(1 - section.flanges / section.A, 0.5), "", "(A − 2 b tf) / A ≤ 0.5"))
            about_y = " × min(1, (1 − n) / (1 − a/2))"
            about_z = " × (1 − ((n − a) / (1 − a))²) if n > a" if section.shape_code == OPEN else " × formula 6.40"
        steps.append(Step("My,Rd", found.moment_y, "kNm", f"{self._modulus},y fy / γM0{about_y}{less}"))
        steps += [Step("Mz,Rd", found.moment_z, "kNm", f"{self._modulus},z fy / γM0{about_z}{less}")] * biaxial
        if section.shape_code == TUBE and biaxial:
            formula = f"{'max(n, ' if plastic else '(n + '}√(My,Ed² + Mz,Ed²) / My,Rd)"
        elif not plastic:
            formula = "n + My,Ed / My,Rd" + " + Mz,Ed / Mz,Rd" * biaxial
        elif biaxial:
            steps += [Step("α", found.alpha, "", "6.2.9.1(6)"), Step("β", found.beta, "", "6.2.9.1(6)")]
            formula = "the largest of n, My,Ed / My,Rd, Mz,Ed / Mz,Rd and (My,Ed / My,Rd)^α + (Mz,Ed / Mz,Rd)^β"
        else:
            formula = "max(n, My,Ed / My,Rd)"
        return [*steps, Step("utilisation", found.utilisation, "", formula)]

    def _shear_steps(self, along_z: float, along_y: float) -> list[Step]:
        section = self._section
        axis, force, area = max(
            ("z", along_z, section.Av_z), ("y", along_y, section.Av_y), key=lambda each: abs(each[1]) / each[2]
        )
        if section.shape_code == TUBE:
            axis, force = "resultant", math.hypot(along_z, along_y)
        return [
            Step("VEd", abs(force), "kN", axis if section.shape_code == TUBE else f"along {axis}"),
            Step("Av", 1e4 * area, "cm²", "6.2.6(3); for a slender web, at most χw hw tw"),
            Step("Vpl,Rd", area * section.fy / math.sqrt(3) / self._rules.gamma_M0, "kN", "Av fy / (√3 γM0)"),
        ]

    def _shear(self) -> list[Step]:
        forces = self._diagram[self._found.sections.shear_place]
        return [
            *self._shear_steps(forces[VZ], forces[VY]),
            Step("utilisation", self._found.sections.shear, "", "VEd / Vpl,Rd"),
        ]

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

    def _lateral(self) -> list[Step]:
        found = self.stability.worst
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

    def _interaction(self) -> list[Step]:
        found, about_y, elastic = self.stability, self._check == ABOUT_Y, self._found.elastic
        tipping, biaxial = found.worst if about_y else found.worst_with_compression, found.z.m > _NO_MOMENT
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

    def _local(self) -> list[Step]:
        section, found = self._section, self.stability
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
            *[Step("mz", sideways, "", "Mz,Ed / Mz,Rd")] * (sideways > _NO_MOMENT),
            Step("ψ", 2 * share - 1, "", "at which the web's c/t is 42 ε / (0.67 + 0.33 ψ), and it turns class 4"),
            Step(
                "utilisation",
                (squashed + sideways) / share,
                "",
                f"2 (n{weaker[0]}{' + mz' * (sideways > _NO_MOMENT)}) / (1 + ψ)",
            ),
        ]


def _direct_formula(axis: str, elastic: bool, weak_axis_of_i: bool) -> str:
    growth = (
        f"0.6 min(λ{axis}, 1)" if elastic else "min(2 λz − 0.6, 1.4)" if weak_axis_of_i else f"min(λ{axis} − 0.2, 0.8)"
    )
    return f"Cm{axis} (1 + {growth} n{axis})"
