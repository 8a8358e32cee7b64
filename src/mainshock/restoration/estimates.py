"""Estimates of a utility's size, for studies that don't give it."""

from mainshock.core import notes
from mainshock.core.units import DAY
from mainshock.core.wording import count, figure
from mainshock.network.customers import DEMAND_PER_SERVICE_M3_S, SERVICES_PER_KM
from mainshock.network.model import Network, consumption_m3_s

SERVICES_PER_CREW = 10_000
_PLAUSIBLE_FACTOR = 5


def model_demand_m3_s(network: Network | None) -> float:
    """0 without an EPANET model."""
    return float(consumption_m3_s(network.nodes).sum()) if network and network.model else 0.0


def estimate_services(demand_m3_s: float, length_km: float) -> int:
    if demand_m3_s > 0:
        services = demand_m3_s / DEMAND_PER_SERVICE_M3_S
        basis = f"the model's demand, at {figure(DEMAND_PER_SERVICE_M3_S * DAY)} cubic metres a day"
        basis += " each"
    else:
        services = SERVICES_PER_KM * length_km
        basis = f"the length of pipe, at {SERVICES_PER_KM} per km"
    whole = max(1, round(services))
    notes.assume(
        "estimated-services",
        f"The {count(whole, 'service connection')} are estimated from {basis} "
        "(restoration.services).",
    )
    if not 1 / _PLAUSIBLE_FACTOR <= services / length_km / SERVICES_PER_KM <= _PLAUSIBLE_FACTOR:
        notes.warn(
            "implausible-services",
            f"The estimate of services comes to {figure(services / length_km)} per km of pipe, "
            f"where a city has about {SERVICES_PER_KM}. Set restoration.services and "
            "restoration.crews. If the model leaves out small mains, their damage is missing too.",
        )
    return whole


def estimate_crews(services: float) -> int:
    crews = max(1, round(services / SERVICES_PER_CREW))
    notes.assume(
        "estimated-crews",
        f"The number of repair crews is taken as {crews:,}: one for each {SERVICES_PER_CREW:,} "
        "services, and at least one (restoration.crews). The time to restore hangs on it.",
    )
    return crews
