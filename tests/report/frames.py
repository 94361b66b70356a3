"""Small frames for the tests of what users see."""

import json

PERSIAN = "ستون\u200cهای طبقه"
MARKUP = "<b>[red]"
SCRIPT = "</text><script>x()</script>"
TITLE = '<img src="x.png" onerror="x()"> {{7*7}} قاب'
NAMES = (MARKUP, "$x_$", "=1+1", "../x", PERSIAN, "_柱", SCRIPT, "[/]")
LABEL = "_$x_$<b>"  # matplotlib leaves a label that starts with an underscore out of a legend
ESCAPE = "a\x1b[2J\x9b\u202e"
ESCAPE_SHOWN = r"a\x1b[2J\x9b\u202e"


def awkward_toml():
    """A portal whose every name would break a careless page, plot, terminal or spreadsheet."""
    markup, maths, formula, path, persian, chinese, script, closing = (
        json.dumps(name, ensure_ascii=False) for name in NAMES
    )
    escape = json.dumps(ESCAPE)
    return f"""
title = {json.dumps(TITLE, ensure_ascii=False)}
limits = {{ element_pf = 1e-3, system_pf = 1e-4 }}
steel = {{ E = 210000, fy = {{ distribution = "normal", mean = 275, cov = 0.07 }} }}
nodes = {{ {path} = [0, 0], {closing} = [0, 4], {maths} = [6, 4], {chinese} = [6, 0] }}
supports = {{ {path} = "fixed", {chinese} = "pinned" }}
sections = {{ {markup} = {{ A = 0.0054, Iy = 2.5e-5, Wpl_y = 3.5e-4 }} }}
groups = {{ {persian} = {{ sections = "IPB100..IPB240" }}, {formula} = {{ section = {markup} }} }}

[members]
{maths} = {{ nodes = [{path}, {closing}], group = {persian} }}
{script} = {{ nodes = [{closing}, {maths}], group = {formula} }}
{escape} = {{ nodes = [{chinese}, {maths}], group = {persian} }}

[loads.{maths}]
distribution = "normal"
mean = 10
cov = 0.2
on = [{{ members = [{script}], uniform = [0, -1] }}]

[loads.{markup}]
distribution = "gumbel"
mean = 8
cov = 0.3
on = [{{ nodes = [{closing}], force = [1, 0] }}, {{ nodes = [{maths}], moment = 0.5 }}]
"""


def beam(supports, *, reverse=False, load=10.0, limits=None):
    """The tables of a 6 m beam of 0.004 m² under a uniform load."""
    return {
        "limits": limits or {},
        "model": {"self_weight": False},
        "steel": {"E": 210000, "fy": {"distribution": "normal", "mean": 250, "std": 20}},
        "sections": {"own": {"A": 0.004, "Iy": 3e-5, "Wpl_y": 3e-4}},
        "nodes": {"A": [0, 0], "B": [6, 0]},
        "supports": dict(zip("AB", supports, strict=True)),
        "members": {"span": {"nodes": ["B", "A"] if reverse else ["A", "B"], "group": "beam"}},
        "groups": {"beam": {"section": "own"}},
        "loads": {
            "floor": {
                "distribution": "normal",
                "mean": load,
                "std": 2,
                "on": [{"members": ["span"], "uniform": [0, -1]}],
            }
        },
    }


def space_portal():
    """Two fixed columns and a beam, loaded out of their plane too."""
    return {
        "steel": {"E": 210000, "fy": {"distribution": "normal", "mean": 250, "std": 20}},
        "nodes": {"A": [0, 0, 0], "B": [0, 0, 3], "C": [5, 0, 3], "D": [5, 0, 0]},
        "supports": {"A": "fixed", "D": "fixed"},
        "members": {
            name: {"nodes": list(ends), "group": "all"} for name, ends in (("AB", "AB"), (SCRIPT, "BC"), ("DC", "DC"))
        },
        "groups": {"all": {"section": "IPE300"}},
        "loads": {
            "floor": {
                "distribution": "normal",
                "mean": 20,
                "std": 5,
                "on": [{"members": [SCRIPT], "uniform": [0, 0.1, -1]}],
            }
        },
    }
