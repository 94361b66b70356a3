"""Failure paths by branch and bound: the hinges in their order, and bounds on the probability of collapse."""

from rbdo.safety.collapse.plastic.paths.search import PathsResult, failure_paths, path_betas

__all__ = ["PathsResult", "failure_paths", "path_betas"]
