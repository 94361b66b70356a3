"""The collapse model that a problem asks for."""

from rbdo.errors import InputError
from rbdo.safety.collapse.interface import CollapseModel
from rbdo.safety.collapse.plastic.model import PlasticCollapse
from rbdo.safety.model import SafetyModel


def collapse_model(model: SafetyModel) -> CollapseModel:
    if model.problem.frame.collapse == "advanced":
        raise InputError('model.collapse: "advanced" is not available yet. Set collapse = "plastic" under [model].')
    return PlasticCollapse(model)
