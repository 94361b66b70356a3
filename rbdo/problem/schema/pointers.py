"""Keys that engineers reach for, with where each thing is said instead."""

from rbdo._util.spelling import fold

_POINTERS = {
    "combinations combination load_combinations combos situations load_situations": (
        "combinations are made for you: give each load a kind and a characteristic value, "
        "and loads that never act together one exclusive label"
    ),
    "consequence_class reliability_class class cc rc": 'the consequence class is class = "CC2" in [basis]',
    "period design_life design_working_life reference_period lifetime life": "the years are period = 50 in [basis]",
    "basis_of_design design_basis": "that table is [basis]",
    "material materials": (
        'the steel is grade = "S355" in [steel]; a group takes another from [steels] by its key steel'
    ),
    "grade steel_grade quality": (
        'the grade is grade = "S355" in [steel], or in an entry of [steels] that a group names'
    ),
    "fy_nominal nominal_fy yield yield_stress yield_strength": (
        "a steel has a grade, or fyk (nominal), or fy (a variable)"
    ),
    "load_cases load_case cases actions": "each load case is a table [loads.NAME]",
    "type load_type action action_type nature": (
        "a load has a kind (permanent, imposed, snow or wind), and a section a shape"
    ),
    "qk gk sk wk nominal char characteristic_value magnitude": "a load's size is characteristic, beside its kind",
    "use occupancy": 'an imposed load has category = "B"',
    "psi psi0 psi_0 psi1 psi2 gamma gamma_G gamma_Q gamma_M gamma_M0 gamma_M1 partial_factor partial_factors": (
        "partial and combination factors are set in [code]; a load's value beside another's maximum is its companion"
    ),
    "accompanying point_in_time apt": "a load's value beside another's maximum is its companion",
    "load_group relation exclusive_with excludes alternatives": (
        "loads that never act together share an exclusive label"
    ),
    "theta theta_R theta_E model_uncertainty uncertainty bias": (
        "model uncertainties are model_factor in [model] or in a load, and load_effect_factor in [model]"
    ),
    "beta target_beta target reliability_index": (
        "the targets are element_beta and system_beta in [limits], or follow from [basis]"
    ),
    "code eurocode standard design_code national_annex": (
        'the code\'s checks are code = "EN 1993" in [limits], with their factors in [code]'
    ),
    "second_order p_delta analysis gmnia": 'second-order collapse is collapse = "advanced" in [model]',
    "ltb lateral_torsional_buckling": 'every member check is member_checks = "full" in [limits]',
    "slab slabs floor floors diaphragm rigid_floor rigid_floors": (
        "rigid floors are [diaphragms], or diaphragms = true in [grid]"
    ),
    "purlins purlin_spacing lateral_restraint unbraced_length": "a member or group has restraint and top_restraint",
    "cable tie tension": "a brace that carries no compression has tension_only = true",
    "hinge hinges pinned releases": 'a member or group has release = "start", "end" or "both"',
    "end_spring end_springs rotational_spring rotational_stiffness semi_rigid connection connections joints fixity": (
        "a semi-rigid end is joint, joint_start or joint_end = { stiffness = ..., capacity = ... }, on a member"
    ),
    "triangular trapezoid trapezoidal varying uniform_end": "a varying load is linear = [[x, z], [x, z]], under on",
    "pattern_loading patterned alternate checkerboard chequerboard": 'pattern loading is spans = "alternate", under on',
    "two_way span_direction": 'a slab that spans both ways is slabs = "two-way" in [grid]',
    "braced construction": "pinned beams and bases with rigid floors are simple = true in [grid]",
    "on_plan horizontal_projection": "a load per length on plan has projected = true, under on",
    "local": 'a load in the member\'s axes has axes = "local", under on',
}
_BY_KEY = {fold(key): pointer for keys, pointer in _POINTERS.items() for key in keys.split()}


def pointer(key: str) -> str | None:
    return _BY_KEY.get(fold(key[:40]))
