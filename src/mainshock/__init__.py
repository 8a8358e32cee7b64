"""Mainshock: what an earthquake will do to a water network."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mainshock.api import assess, compare, figures, load_results, save_results, sweep
    from mainshock.condition.criticality import criticality
    from mainshock.condition.fuzzy import fuzzy_weights
    from mainshock.condition.records import read_breaks
    from mainshock.condition.survival import survival
    from mainshock.core.errors import InputError, RunError
    from mainshock.damage.by_pipe import expected_damage, sample_damage
    from mainshock.hazard.afterslip import fault_slip
    from mainshock.hazard.fields import sample_shaking
    from mainshock.hazard.ground_motion import median_pgv
    from mainshock.hazard.scenario import scenario_pgv
    from mainshock.hazard.shakemap import shakemap_pgv
    from mainshock.hydraulics.directions import link_directions
    from mainshock.hydraulics.service import serviceability
    from mainshock.network.model import Network
    from mainshock.network.reader import read_network
    from mainshock.planning.by_pipe import plan
    from mainshock.reliability.cut_sets import minimal_cut_sets
    from mainshock.reliability.methods import connectivity
    from mainshock.reliability.paths import minimal_paths
    from mainshock.resilience.flow import flow_metrics
    from mainshock.resilience.multi_attribute import multi_attribute_resilience
    from mainshock.resilience.topological import resilience_metrics
    from mainshock.restoration.empirical import empirical_restoration
    from mainshock.restoration.hazus import adjust_hazus
    from mainshock.restoration.lifelines import Lifeline
    from mainshock.restoration.ordering import repair_index
    from mainshock.restoration.work_list import repair_order
    from mainshock.results.model import Results

__all__ = [
    "InputError",
    "Lifeline",
    "Network",
    "Results",
    "RunError",
    "adjust_hazus",
    "assess",
    "compare",
    "connectivity",
    "criticality",
    "empirical_restoration",
    "expected_damage",
    "fault_slip",
    "figures",
    "flow_metrics",
    "fuzzy_weights",
    "link_directions",
    "load_results",
    "median_pgv",
    "minimal_cut_sets",
    "minimal_paths",
    "multi_attribute_resilience",
    "plan",
    "read_breaks",
    "read_network",
    "repair_index",
    "repair_order",
    "resilience_metrics",
    "sample_damage",
    "sample_shaking",
    "save_results",
    "scenario_pgv",
    "serviceability",
    "shakemap_pgv",
    "survival",
    "sweep",
]

# Names load on first use, so that `mainshock --help` imports no numerical library.
_HOMES = {
    "InputError": "core.errors",
    "Lifeline": "restoration.lifelines",
    "Network": "network.model",
    "Results": "results.model",
    "adjust_hazus": "restoration.hazus",
    "assess": "api",
    "compare": "api",
    "connectivity": "reliability.methods",
    "empirical_restoration": "restoration.empirical",
    "expected_damage": "damage.by_pipe",
    "fault_slip": "hazard.afterslip",
    "flow_metrics": "resilience.flow",
    "link_directions": "hydraulics.directions",
    "load_results": "api",
    "median_pgv": "hazard.ground_motion",
    "minimal_cut_sets": "reliability.cut_sets",
    "minimal_paths": "reliability.paths",
    "read_network": "network.reader",
    "repair_index": "restoration.ordering",
    "repair_order": "restoration.work_list",
    "resilience_metrics": "resilience.topological",
    "sample_damage": "damage.by_pipe",
    "sample_shaking": "hazard.fields",
    "save_results": "api",
    "scenario_pgv": "hazard.scenario",
    "serviceability": "hydraulics.service",
    "shakemap_pgv": "hazard.shakemap",
    "sweep": "api",
    "RunError": "core.errors",
    "figures": "api",
    "plan": "planning.by_pipe",
    "multi_attribute_resilience": "resilience.multi_attribute",
    "survival": "condition.survival",
    "read_breaks": "condition.records",
    "fuzzy_weights": "condition.fuzzy",
    "criticality": "condition.criticality",
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("mainshock")
    if name not in _HOMES:
        raise AttributeError(f"module 'mainshock' has no attribute {name!r}")
    public = getattr(import_module(f"mainshock.{_HOMES[name]}"), name)
    if not isinstance(public, type):
        from mainshock.core.arguments import checked

        public = checked(public)
        public.__module__ = __name__  # where pickle will look for it
    globals()[name] = public
    return public


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
