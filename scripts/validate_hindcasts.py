"""Hindcasts of Napa (2014) and Northridge (1994), on generated networks. Nothing is fitted."""

import tempfile
from pathlib import Path

import numpy as np
from recovery import DATA, run
from street_grid import City, write_model

PAST, MILE_KM = DATA / "past-earthquakes", 1.609344
NAPA = City(
    PAST / "napa" / "city.geojson",
    "EPSG:32610",
    length_km=337 * MILE_KM,
    people=80_000,
    sources=3,
    materials={
        "concrete": 0.01,
        "welded steel": 0.09,
        "ductile iron": 0.34,
        "cast iron": 0.44,
        "asbestos cement": 0.10,
        "pvc": 0.02,
    },
)
# Its services are Mainshock's estimate of 57 a km, with three people at each.
LOS_ANGELES_SERVICES = round(57 * 7000 * MILE_KM)
LOS_ANGELES = City(
    PAST / "los-angeles" / "city.geojson",
    "EPSG:32611",
    length_km=7000 * MILE_KM,
    people=3 * LOS_ANGELES_SERVICES,
    sources=20,
    materials={"cast iron": 1.0},
)
NAPA_KEYS = {
    "earthquake.pgv_file": {"file": PAST / "napa" / "pgv_cm_s.asc", "crs": "EPSG:4326"},
    "earthquake.pgv_sigma": {"file": PAST / "napa" / "pgv_sigma_ln.asc", "crs": "EPSG:4326"},
    "restoration.services": 25_000,
    "restoration.crews": [[0, 5], [2, 10]],
    "restoration.work_hours_per_day": 24,
}
NORTHRIDGE_KEYS = {
    "earthquake.pgv_file": DATA / "hazard" / "northridge" / "pgv_mean.flt",
    "earthquake.pgv_sigma": DATA / "hazard" / "northridge" / "pgv_std.flt",
    "restoration.services": LOS_ANGELES_SERVICES,
}


def heading(days):
    out = [f"Services out, day {day}" for day in days]
    return "Case", "Basis", "Repairs", *out, "Days to full service", "Lost service-days"


def figure(value):
    """To two figures."""
    return "never" if value is None else f"{float(f'{value:.2g}'):,.{int(0 < value < 10)}f}"


def median_and_range(spread):
    return "{} ({} to {})".format(*(figure(spread[each]) for each in ("p50", "p5", "p95")))


def services_out(results, day):
    """In the median outcome, as a mean over the 24 hours from then."""
    curve = results.tables["recovery"].reset_index()
    rows = curve["day"].searchsorted(day + (np.arange(96) + 0.5) / 96, "right") - 1
    return results.summary["recovery"]["services"] * (1 - curve["service_p50"][rows].mean())


def outage(case, results, days):
    damage, recovery = results.summary["damage"], results.summary["recovery"]
    return (
        case,
        recovery["basis"],
        median_and_range(damage["sampled"]["repairs"]),
        *(figure(services_out(results, day)) for day in days),
        figure(recovery["days_to_full_service"]["p50"]),
        median_and_range(recovery["lost_service_days"]),
    )


def hindcast(city, keys, days, cases):
    """Each case is the repairs observed, or None for those from the shaking; and its own keys."""
    with tempfile.TemporaryDirectory() as folder:
        path, network = write_model(city, Path(folder))
        keys = keys | network
        expected = run(path, ["damage"], keys).summary["damage"]["expected_repairs"]
        for repairs, own in cases:
            case, scaled = f"From the shaking: {expected:,.0f} repairs on average", {}
            if repairs:
                case = f"From {repairs:,} repairs"
                scaled = {"damage.scatter": False, "damage.ageing_factor": repairs / expected}
            yield outage(case, run(path, ["recovery"], keys | scaled | own), days)


def by(basis, samples=None):
    return {"recovery.basis": basis} | ({"recovery.samples": samples} if samples else {})


def napa():
    yield heading(days := (0, 1, 3, 4))
    out = "about 600", "about 600", "500 to 1,000", "under 400"
    yield "**Observed**", "", "120 at first, 241 in all", *out, "within 7", "3,000 to 4,000"
    cases = [(None, by("hydraulics", 24)), (120, by("hydraulics", 8)), (241, by("hydraulics", 8))]
    cases += [(120, by("connectivity", 48)), (120, by("empirical"))]
    yield from hindcast(NAPA, NAPA_KEYS, days, cases)


def northridge():
    yield heading(days := (0, 2, 4))
    yield "**Observed**", "", "1,095", "", "about 40,000", "about 20,000", "", ""
    empirical = by("empirical", 400)
    cases = [(None, empirical), (1095, empirical), (1095, by("connectivity", 4))]
    yield from hindcast(LOS_ANGELES, NORTHRIDGE_KEYS, days, cases)
