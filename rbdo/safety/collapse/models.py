"""The collapse model that a problem asks for."""

from rbdo.safety.collapse.advanced.model import AdvancedCollapse
from rbdo.safety.collapse.interface import CollapseModel
from rbdo.safety.collapse.member_checks.model import WithMemberChecks
from rbdo.safety.collapse.plastic.model import PlasticCollapse
from rbdo.safety.model import SafetyModel


def collapse_model(model: SafetyModel) -> CollapseModel:
    frame = AdvancedCollapse(model) if model.problem.frame.collapse == "advanced" else PlasticCollapse(model)
    return WithMemberChecks(frame, model.collapse_checks) if model.collapse_checks else frame
