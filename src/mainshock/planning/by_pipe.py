"""Plans for one earthquake whose shaking a caller gives pipe by pipe."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mainshock.condition.criticality import criticality as find_criticality
from mainshock.core.arguments import checked, from_keys
from mainshock.core.arrays import IntArray, require_range, require_whole
from mainshock.core.errors import require_choice
from mainshock.damage.by_pipe import checked_hazard, checked_vulnerability
from mainshock.damage.vulnerability import Vulnerability
from mainshock.hazard.ground_motion import Shaking
from mainshock.hazard.pgv import checked_pgv
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.network.model import Network, per_pipe
from mainshock.planning.lost_days import RestorationInputs
from mainshock.planning.plans import Plans, make_plans
from mainshock.planning.problem import MultiAttributeInputs, PlanProblem
from mainshock.planning.sampled import ConnectivityRules
from mainshock.planning.scenarios import Sampling, Scenario
from mainshock.planning.settings import PlanSettings
from mainshock.planning.works import Works
from mainshock.reliability.graph import routing
from mainshock.resilience.multi_attribute import ROBUSTNESS_WEIGHT
from mainshock.restoration.crews import WORK_HOURS_PER_DAY, roster
from mainshock.restoration.empirical import EmpiricalModel, Zone
from mainshock.restoration.estimates import estimate_crews, estimate_services, model_demand_m3_s
from mainshock.restoration.lifelines import Supplies


def plan(network: Network, budgets: Sequence[float], **keys: Any) -> Plans:
    """What to replace and add for each budget. `keys` are those of `[plan]`, and these.

    `pgv_m_s`, `liquefaction`, `landslide` and `pgd_m` give the earthquake; `damage` and
    `hydraulics` hold keys of those sections; `samples`, `seed`, `scatter`, `cut_by`,
    `tanks_are_sources`, `services` and `crews` are as in a study; `reliability`, `criticality` and
    `robustness_weight` are Assad's.
    """
    return make_plans(problem_of(network, budgets, **keys))


@checked
def problem_of(
    network: Network,
    budgets: Sequence[float],
    *,
    pgv_m_s: ArrayLike | None = None,
    liquefaction: ArrayLike | None = None,
    landslide: ArrayLike | None = None,
    pgd_m: ArrayLike | None = None,
    damage: Mapping[str, Any] | None = None,
    hydraulics: Mapping[str, Any] | None = None,
    samples: int = 1000,
    seed: int = 0,
    scatter: bool = True,
    cut_by: str = "break",
    services: float | None = None,
    crews: float | None = None,
    reliability: ArrayLike | None = None,
    criticality: ArrayLike | None = None,
    robustness_weight: float = ROBUSTNESS_WEIGHT,
    tanks_are_sources: bool = True,
    **keys: Any,
) -> PlanProblem:
    require_choice("cut_by", cut_by, ("break", "repair"))
    require_whole("samples", samples, 1)
    require_whole("seed", seed)

    def earthquake(works: Works) -> tuple[Vulnerability, list[Scenario]]:
        assert pgv_m_s is not None
        shaking = Shaking(checked_pgv(network, pgv_m_s))
        hazard = checked_hazard(network, shaking, liquefaction, landslide, pgd_m, None)
        return checked_vulnerability(hazard, dict(damage or {})), [Scenario([hazard])]

    def zones_of(built: Network, zone_of_pipe: IntArray) -> list[Zone]:
        served = services or estimate_services(model_demand_m3_s(built), built.length_km)
        staff = roster(crews or estimate_crews(served), WORK_HOURS_PER_DAY)
        return [Zone("", built.length_km, served, staff, Supplies())]

    def restoration(works: Works) -> RestorationInputs:
        return RestorationInputs(EmpiricalModel(), zones_of, np.zeros(works.pipes, dtype=np.int64))

    def multi_attribute() -> MultiAttributeInputs:
        index = find_criticality(network).index if criticality is None else criticality
        by_age = None if reliability is None else per_pipe(network, "reliability", reliability)
        index = per_pipe(network, "criticality", index)
        require_range("reliability", 0 if by_age is None else by_age, 0, 1)
        require_range("criticality", index, 0, 1)
        require_range("robustness_weight", robustness_weight, 0, 1)
        return MultiAttributeInputs(index, robustness_weight, by_age)

    def connectivity() -> ConnectivityRules:
        ways = routing(network, tanks_are_sources=tanks_are_sources) if network.has_nodes else None
        return ConnectivityRules(cut_by, ways=ways)

    return PlanProblem(
        network,
        from_keys(PlanSettings, {"budgets": budgets, **keys}),
        earthquakes=None if pgv_m_s is None else earthquake,
        sampling=Sampling(samples, seed, scatter),
        restoration=restoration,
        multi_attribute=multi_attribute,
        has_condition=reliability is not None,
        connectivity=connectivity,
        hydraulics=lambda: from_keys(HydraulicSettings, hydraulics or {}),
    )
