"""What study keys, summary fields and methods are called in front of a reader."""

TOPOLOGICAL_METRICS = {
    "trm": "TRM",
    "trm_over_time": "TRM over the demand patterns",
    "modified_trm": "Modified TRM",
    "ebc_trm": "EBC-based TRM",
    "mcs_trm": "MCS-based TRM",
}
FLOW_METRICS = {"flow_resilience": "Flow-based resilience", "todini_index": "Todini's index"}
_LABELS = {
    **{f"metrics.{name}": label for name, label in (TOPOLOGICAL_METRICS | FLOW_METRICS).items()},
    "earthquake.pgv_cm_s": "Peak ground velocity (cm/s)",
    "earthquake.magnitude": "Magnitude",
    "earthquake.distance_km": "Distance (km)",
    "damage.ageing_factor": "Ageing factor k",
    "damage.expected_repairs": "Expected repairs",
    "reliability.all_connected": "Chance that everyone stays connected",
    "reliability.demand_connected": "Share of demand connected",
    "reliability.pairs.worst": "Reliability of the worst pair of source and node",
    "service.serviceability": "Serviceability",
    "service.fully_served": "Share of customers fully served",
    "hydraulics.resistance_k": "Resistance factor K (m, L/s)",
    "hydraulics.exponent_r": "Exponent r",
    "hydraulics.minimum_pressure_m": "Minimum pressure (m)",
    "restoration.crews": "Crews",
    "restoration.lost_service_days": "Lost service-days",
    "restoration.days_to_full_service": "Days to full service",
}
# What an estimate's low and high are, by the method that gave it.
RANGES = {
    "exact": "exact",
    "quadrature": "no sampling error",
    "independent": "if pipes fail independently",
    "monte-carlo": "95% interval",
    "cut-sets": "bounds from cut sets",
    "paths": "bounds from paths",
}
MEASURES = {
    "connected-demand": "connected demand",
    **{name.replace("_", "-"): label for name, label in TOPOLOGICAL_METRICS.items()},
    "multi-attribute": "Assad's multi-attribute metric",
    "flow-resilience": "flow-based resilience",
    "serviceability": "serviceability",
}
RULES = {
    "exact": "the best for one crew",
    "search": "search",
    "re-ranked": "repair index, re-ranked",
    "repair-index": "repair index",
    "diameter": "widest first",
    "distance": "nearest a source first",
    "criticality": "most critical first",
    "as-listed": "as listed",
}
BOUNDED = ("cut-sets", "paths")


def axis_label(name: str) -> str:
    """Other names stand as they are: they end in their unit."""
    return _LABELS.get(name, name)
