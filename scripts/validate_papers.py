"""Each paper's figure, a peer's, and Mainshock's.

Peers that are named run now. The other references were worked out apart from Mainshock.
"""

from datetime import date
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from exact import by_graphillion
from wntr_peer import damaged_model, wntr_serviceability

import mainshock
from mainshock.condition.supermatrix import defaults, supermatrices
from mainshock.reliability.failures import chances_of
from mainshock.reliability.graph import supply_graph

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

# Li et al. (2022), Table 2.
TUNNEL_PGV_CM_S = [5.24, 5.44, 5.68, 5.94, 6.15, 6.26, 6.29, 6.38, 6.19, 6.49, 6.55]
TUNNEL_PGV_CM_S += [6.62, 6.36, 5.78, 5.31, 5.76, 6.22, 5.62, 6.16, 5.86, 6.13]


def read(name):
    return mainshock.read_network(DATA / "networks" / f"{name}.inp")


def failure(network, pgv_m_s):
    return mainshock.expected_damage(network, pgv_m_s=pgv_m_s, rate="median")["failure_probability"]


def listed(values, digits):
    return ", ".join(f"{each:.{digits}f}" for each in values)


def all_connected(network, chances):
    graph = supply_graph(network, chances_of(network, chances).can_fail)
    ours = mainshock.connectivity(network, chances, method="exact").all_connected.value
    return f"{by_graphillion(graph, chances.to_numpy()):.6f} (Graphillion)", f"{ours:.6f}"


def hazard():
    yield (
        "Yu and Jin, rock, M 5 at 10 km: cm/s",
        "",
        "2.523",
        f"{100 * mainshock.median_pgv(5, 10, model='yu-jin-2008'):.3f}",
    )
    pgv = [
        100 * mainshock.median_pgv(magnitude, 20, model="rupakhety-2011") for magnitude in (5, 7)
    ]
    yield "Rupakhety, M 5 and 7 at 20 km: cm/s", "", "9.33, 37.13", listed(pgv, 2)
    slip = mainshock.fault_slip([1, 30, 365], magnitude=7.05, coseismic_m=0.83, total_m=1.86)
    yield "Afterslip at 1, 30 and 365 days: m", "", "1.305, 1.578, 1.777", listed(slip, 3)
    keys = {"earthquake.shakemap": DATA / "hazard/loma-prieta-grid.xml", "simulation.samples": 1}
    found = mainshock.sweep(
        DATA / "networks/alameda.inp",
        {"damage.rate": ["mean", "median"]},
        fields=["damage"],
        overrides=keys,
    )
    yield (
        "Alameda, Loma Prieta: repairs at the mean and median rate",
        "",
        "33.68, 17.39",
        listed(found.sweep.iloc[:, 0], 2),
    )


def reliability():
    network = read("new-york-tunnels")
    chances = failure(network, pd.Series(TUNNEL_PGV_CM_S, range(1, 22)) / 100)
    found = mainshock.resilience_metrics(network, chances)
    graph = nx.Graph(list(zip(network.pipes["from_node"], network.pipes["to_node"], strict=True)))
    central = {
        frozenset(ends): each for ends, each in nx.edge_betweenness_centrality(graph).items()
    }
    weights = network.pipes[["from_node", "to_node"]].apply(frozenset, axis=1).map(central)
    for name, printed, peer, ours in (
        ("TRM", "0.51", "0.513128", found.trm),
        ("modified TRM", "0.92", "0.922773", found.modified_trm),
        (
            "EBC-based TRM",
            "0.93",
            f"{(1 - chances) @ weights / weights.sum():.6f} (NetworkX)",
            found.ebc_trm,
        ),
        ("MCS-based TRM", "0.49", "0.294781", found.mcs_trm),
    ):
        yield f"New York Tunnels (Li): {name}", printed, peer, f"{ours:.6f}"
    yield (
        "The same: cut sets of 1, 2 and 3 pipes",
        "",
        "4, 81, 39",
        listed(found.mcs_counts.values(), 0),
    )
    yield "The same: all connected", "", *all_connected(network, chances)
    for name in ("jilin", "anytown", "Net3", "bellingham"):
        network = read(name)
        yield (
            f"{name.capitalize()} at 20 cm/s: all connected",
            "",
            *all_connected(network, failure(network, 0.2)),
        )


def hydraulics_and_plans():
    network = read("modena")
    counts = pd.DataFrame(
        {"leaks": [1, 2, 0, 1, 1], "breaks": [0, 0, 1, 1, 0]}, ["10", "50", "100", "200", "291"]
    )
    peer = wntr_serviceability(damaged_model(DATA / "networks/modena.inp", network, counts, True))
    ours = mainshock.serviceability(network, counts, pipe_friction=False).serviceability.value
    yield (
        "Modena, 5 leaks and 2 breaks, without pipe friction: serviceability",
        "",
        f"{peer:.4f} (WNTR)",
        f"{ours:.4f}",
    )
    keys = {"pgv_m_s": 0.5, "damage": {"rate": "median"}, "samples": 10, "service_samples": 0}
    found = mainshock.plan(network, [1e6], objective="trm", **keys)
    yield (
        "Modena, 50 cm/s: TRM before and after $1 million",
        "",
        "0.590307, 0.593264",
        listed([found.baseline, found.plans[0]["value"]], 6),
    )


def restoration():
    power = mainshock.Lifeline(reliance=0.03, recovery_per_day=0.987)
    fuel = mainshock.Lifeline(reliance=1, availability=[[0, 1], [3, 0.25], [7, 1]])
    keys = {"repairs": 1054, "breaks": 294, "length_km": 3957, "services": 225_000, "crews": 22}
    for case, lifelines, peer in (
        ("short of fuel", [power, fuel], "1,196,300"),
        ("with fuel", [power], "1,008,000"),
    ):
        lost = mainshock.empirical_restoration(**keys, lifelines=lifelines).lost_service_days
        yield f"San Jose's mainshock, {case}: service-days", "", peer, f"{lost:,.0f}"


def porters_cases():
    folder = Path(mainshock.__file__).with_name("example") / "porter"
    # By utility: his lost service-days, and the service on his days in Tables 30 and 31.
    for name, totals, days, percents in (
        ("san-jose", "0.94, 0.75, 0.47", [1, 3, 7, 30], ["63, 70, 73, 100", "63, 70, 79, 100"]),
        ("east-bay", "15.6, 15.4, 8.1", [7, 30, 90], ["34, 61, 81", "35, 59, 81"]),
    ):
        title = name.replace("-", " ").title()
        for pace, hours in (("stated", 7.68), ("reported", 5.16)):
            keys = {"simulation.samples": 2, "restoration.repair_hours": hours}
            results = mainshock.compare(folder / f"{name}.toml", overrides=keys)
            case = (
                f"{title} (Porter) at his {pace} pace: million service-days as is, with fuel, ideal"
            )
            yield case, totals, "", listed(results.what_ifs["lost_service_days"] / 1e6, 2)
            for what_if, printed in zip(("as is", "Fuel plan"), percents, strict=True):
                curve = results.what_if_curves.loc[what_if]
                service = np.interp(np.subtract(days, 1), curve["day"], curve["service"])
                case = f"The same, {what_if.lower()}: % with water on his days {listed(days, 0)}"
                yield case, printed, "", listed(100 * service, 0)


def hazus():
    # Porter's Tables 28 and 29.
    given = {
        "San Francisco": [40, 52, 87, 100],
        "Marin": [91, 98, 100, 100],
        "San Mateo": [30, 34, 41, 100],
    }
    curves = pd.DataFrame(given, [1, 3, 7, 30]).T / 100
    crews = pd.Series([1.32, 0.4, 1.02], curves.index)
    power = mainshock.Lifeline(reliance=0.44, recovery_per_day=0.987)
    fuel = mainshock.Lifeline(reliance=1, availability=[[3, 0.25], [7, 1]])
    both = [
        100 * mainshock.adjust_hazus(curves, crew_factor=crews, lifelines=lifelines)
        for lifelines in ([power, fuel], [power])
    ]
    for county, days, printed, peer in (
        ("San Francisco", [3, 7], "55, 67; 55, 100", "54.7, 66.2; 54.7, 100"),
        ("Marin", [3, 7], "94, 95; 94, 100", "93.6, 95.0; 93.6, 99.2"),
        ("San Mateo", [7, 30], "35, 80; 41, 86", ""),
    ):
        case = f"Hazus adjusted, {county}: % on days {listed(days, 0)}, without and with fuel"
        yield case, printed, peer, "; ".join(listed(each.loc[county, days], 1) for each in both)


def condition():
    judgements = ["size SMI material", "size WMI depth", "size EI access", "material EI depth"]
    judgements += ["access SMI material", "access WMI depth"]
    weights = mainshock.fuzzy_weights(["size", "material", "depth", "access"], judgements).weights
    yield (
        "Assad's Table 3: fuzzy weights",
        "0.319, 0.171, 0.196, 0.314",
        "",
        listed(weights.values(), 3),
    )
    limit = [*supermatrices(defaults()["priorities"]).weights.values()][:3]
    yield (
        "Table A1: the three largest limit weights",
        "0.2703, 0.1261, 0.1036",
        "",
        listed(limit, 4),
    )
    pipe = {"length_m": [100], "diameter_m": 0.15, "material": "ductile iron", "install_year": 1988}
    network = mainshock.Network(None, pd.DataFrame(pipe))
    values = {
        "depth": 1.6,
        "accessibility": "low",
        "soil": "sand",
        "streams": "no",
        "traffic": "low",
    }
    values |= {"population": "low", "facility": "residential", "alternative_route": "yes"}
    yield (
        "Table 5: criticality",
        "0.41",
        "0.4128",
        listed(mainshock.criticality(network, values=values).index, 4),
    )
    found = mainshock.survival(
        network, weibull={"default": [[2.461, 62.642, -1.655]]}, as_of=date(2018, 12, 31)
    )
    yield (
        "Table 7: reliability at 31 and 36 years",
        "0.818, 0.751",
        "",
        listed(found.reliability.iloc[0, ::5], 3),
    )
    network = mainshock.read_network(DATA / "inventories/kitchener-mains.csv")
    records = mainshock.read_breaks(DATA / "inventories/kitchener-breaks.csv", network)
    test = mainshock.survival(network, records, backtest_from=date(2016, 1, 1)).backtest
    by = 100 * test.curves.iloc[10]
    yield (
        "Kitchener: % of breaks in the top tenth by age, cohort, past breaks",
        "",
        "24, 35, 43",
        listed(by[["by_age", "by_cohort", "by_past_breaks"]], 1),
    )
    yield "The same, by the forecast", "", "", listed([by["by_model"]], 1)
    yield (
        "The same: breaks predicted, and observed",
        "",
        "499 observed",
        listed([test.predicted_breaks, test.observed_breaks], 0),
    )


def papers():
    yield "Case", "Paper", "Peer or reference", "Mainshock"
    parts = hazard, reliability, hydraulics_and_plans, restoration, porters_cases, hazus, condition
    for part in parts:
        yield from part()
