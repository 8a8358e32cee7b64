"""B-City, of the Battle of Post-Disaster Response and Restoration (Paez et al. 2020)."""

import tempfile
from pathlib import Path

import pandas as pd
from recovery import DATA, run

import mainshock

FOLDER = DATA / "b-city"
MODEL = FOLDER / "b-city.inp"
KEYS = {
    "earthquake.damage_file": FOLDER / "damage.csv",
    "hydraulics.required_pressure_m": 20,
    "hydraulics.discharge_coefficient": 1,
    "hydraulics.breaks_close_below_mm": 150,
}
FIRES = {"hydraulics.fire_flow_l_s": {"21643": 35, "54531": 35}}
CREWS = {
    "restoration.crews": 3,
    "restoration.work_hours_per_day": 24,
    "restoration.valves_file": FOLDER / "valves.csv",
}
HOSPITALS = "name,node\nHospital 1,43816\nHospital 2,32955\n"
FIRST_PATTERN_HOUR = 6


def demand_met(hours):
    """In the hour that starts at each of these, from the water supplied up to its start and end."""
    demands = mainshock.read_network(MODEL).model.demands

    def asked(until):
        return sum(demands.at_step(FIRST_PATTERN_HOUR + hour).sum() for hour in range(until))

    def supplied(until):
        service = run(MODEL, ["service"], KEYS | FIRES | {"hydraulics.hours": until})
        return service.summary["service"]["serviceability"]["value"] * asked(until)

    return [(supplied(h + 1) - supplied(h)) / (asked(h + 1) - asked(h)) for h in hours]


def b_city_unrepaired(hours=(3, 6, 12, 16)):
    yield "Hours after the earthquake", "Demand met: the entrant's", "Mainshock's", "Difference"
    entrant = pd.read_csv(FOLDER / "demand-met-unrepaired.csv", index_col="hour")["demand_met"]
    for hour, ours in zip(hours, demand_met(hours), strict=True):
        yield str(hour), f"{entrant[hour]:.3f}", f"{ours:.3f}", f"{ours - entrant[hour]:+.3f}"


def b_city_recovery():
    yield (
        "Rule",
        "Hours lost by each customer",
        "Ratio to the list issued",
        "Days to the last repair",
    )
    order = run(MODEL, ["repair_order"], KEYS | CREWS).summary["repair_order"]
    for rule, each in sorted(order["rules"].items(), key=lambda item: item[1]["loss"]):
        yield (
            f"`{rule}`, issued" if rule == order["rule"] else f"`{rule}`",
            f"{24 * each['loss']:.2f}",
            f"{each['loss'] / order['loss']:.2f}",
            f"{each['days_to_last_repair']:.1f}",
        )


def b_city_hospitals():
    yield (
        "Order of work",
        "Hours without water: each hospital",
        "Hours lost by each customer",
        "Hours until each fire flow is back",
    )
    orders = {
        "With priority": {},
        "Without priority": {"customers.critical_priority": 0},
        "By `diameter`": {"customers.critical_priority": 0, "repair_order.rule": "diameter"},
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "hospitals.csv")
        path.write_text(HOSPITALS)
        for name, keys in orders.items():
            given = KEYS | CREWS | FIRES | keys | {"customers.critical_file": path}
            results = run(MODEL, ["recovery"], given)
            recovery = results.summary["recovery"]
            columns = (
                results.critical_customers["mean_days_without_water"],
                [recovery["lost_service_days"]["mean"] / recovery["services"]],
                results.fire_flow["days_to_return_p50"],
            )
            yield name, *(", ".join(f"{24 * days:.1f}" for days in each) for each in columns)
