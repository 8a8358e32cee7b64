"""Mainshock: what an earthquake will do to a water network."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mainshock.api import assess, save_results
    from mainshock.core.errors import InputError
    from mainshock.damage.rates import expected_damage
    from mainshock.damage.sampling import sample_damage
    from mainshock.hazard.ground_motion import median_pgv
    from mainshock.hazard.scenario import scenario_pgv
    from mainshock.hazard.shakemap import shakemap_pgv
    from mainshock.network.model import Network
    from mainshock.network.reader import read_network
    from mainshock.reliability.monte_carlo import connectivity
    from mainshock.restoration.empirical import empirical_restoration
    from mainshock.restoration.lifelines import Lifeline
    from mainshock.study.results import Results
    from mainshock.study.store import load_results

__all__ = [
    "InputError",
    "Lifeline",
    "Network",
    "Results",
    "assess",
    "connectivity",
    "empirical_restoration",
    "expected_damage",
    "load_results",
    "median_pgv",
    "read_network",
    "sample_damage",
    "save_results",
    "scenario_pgv",
    "shakemap_pgv",
]

# Names load on first use, so that `mainshock --help` imports no numerical library.
_HOMES = {
    "InputError": "core.errors",
    "Lifeline": "restoration.lifelines",
    "Network": "network.model",
    "Results": "study.results",
    "assess": "api",
    "connectivity": "reliability.monte_carlo",
    "empirical_restoration": "restoration.empirical",
    "expected_damage": "damage.rates",
    "load_results": "study.store",
    "median_pgv": "hazard.ground_motion",
    "read_network": "network.reader",
    "sample_damage": "damage.sampling",
    "save_results": "api",
    "scenario_pgv": "hazard.scenario",
    "shakemap_pgv": "hazard.shakemap",
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("mainshock")
    if name not in _HOMES:
        raise AttributeError(f"module 'mainshock' has no attribute {name!r}")
    return getattr(import_module(f"mainshock.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
