"""The annual risk: beside brute force on a small network, and as the ruptures grow in number.

python benchmarks/risk.py

Brute force draws plain samples of every rupture, with no weights or strata, and follows each one
through the same hydraulic recovery. Its time is scaled to the precision that Mainshock reached.
"""

import json
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from mainshock.analyses.context import open_context
from mainshock.analyses.recovery.basis import network_model
from mainshock.analyses.recovery.simulation import pool_of
from mainshock.analyses.shared.catalogue import catalogue_of
from mainshock.api import analyse
from mainshock.damage.sampling import sample
from mainshock.execution.workers import Workers
from mainshock.recovery.outcomes import LOSS
from mainshock.recovery.samples import SampledRecovery
from mainshock.study.loading import load_study

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
RUPTURES, ALAMEDA = DATA / "risk" / "bay-area-ruptures.geojson", DATA / "networks" / "alameda.inp"
KEYS = {"risk.ruptures_file": RUPTURES, "risk.vs30_m_s": 270}
RULE = "restore-flow"
SMALL = KEYS | {"risk.sensitivity": False, "repair_order.rule": RULE}
BLOCKS, BLOCK_M, PLAIN_SAMPLES, SEEDS = 5, 400, 1500, 20


def street_grid(folder):
    """16 km of pipe at Alameda, fed from one corner."""
    corners = [(x, y) for x in range(BLOCKS) for y in range(BLOCKS)]
    ends = [((x, y), (x + 1, y)) for x, y in corners if x + 1 < BLOCKS]
    ends += [((x, y), (x, y + 1)) for x, y in corners if y + 1 < BLOCKS]
    names = {corner: "J{}{}".format(*corner) for corner in corners} | {(-1, 0): "R"}
    lines = [
        "[JUNCTIONS]",
        *(f"{names[c]} 0 2" for c in corners),
        "[RESERVOIRS]",
        "R 50",
        "[PIPES]",
    ]
    lines.append(f"FEED R J00 {BLOCK_M} 300 110")
    lines += [f"P{n} {names[a]} {names[b]} {BLOCK_M} 150 110" for n, (a, b) in enumerate(ends)]
    lines += ["[OPTIONS]", "Units LPS", "[COORDINATES]"]
    for (x, y), name in names.items():
        lines.append(f"{name} {-122.27 + x * BLOCK_M / 88_100} {37.77 + y * BLOCK_M / 111_000}")
    path = folder / "grid.inp"
    path.write_text("\n".join([*lines, "[END]", ""]))
    return path


def timed_risk(network, keys):
    start = time.perf_counter()
    results = analyse(network, ["risk"], None, keys, Workers(2))
    return results.summary["risk"], time.perf_counter() - start


def brute_force(network):
    """The annual lost service-days, their standard error and the seconds."""
    start, mean, variance = time.perf_counter(), 0.0, 0.0
    with open_context(load_study(network, SMALL), Workers(2)) as context:
        model, services = network_model(context), context.resources.services
        for seed, each in enumerate(catalogue_of(context.network, context.study).alternatives):
            hazards = [each.read().hazard]
            damage = sample(context.exposure.vulnerability, hazards, PLAIN_SAMPLES, seed, True)
            recovery = SampledRecovery(model, pool_of(context, damage), context.workers.map)
            outcomes = recovery.simulate("", [(number, RULE) for number in range(PLAIN_SAMPLES)])
            losses = services * np.array([outcome.figures[LOSS] for outcome in outcomes])
            mean += each.annual_rate * losses.mean()
            variance += each.annual_rate**2 * losses.var(ddof=1) / PLAIN_SAMPLES
    return mean, variance**0.5, time.perf_counter() - start


def beside_brute_force(folder):
    network = street_grid(folder)
    timed_risk(network, SMALL)  # compiles
    runs = [timed_risk(network, SMALL | {"simulation.seed": seed}) for seed in range(SEEDS)]
    losses = [risk["annual_lost_service_days"] for risk, _ in runs]
    values, seconds = np.array([each["value"] for each in losses]), np.mean([s for _, s in runs])
    truth, error, plain_s = brute_force(network)
    held = sum(each["low"] <= values.mean() <= each["high"] for each in losses)
    samples, spread = np.mean([risk["samples"] for risk, _ in runs]), values.std(ddof=1)
    faster = plain_s * (error / spread) ** 2 / seconds
    print(f"Brute force: {truth:.2f} +- {2 * error:.2f} service-days a year, in {plain_s:.0f} s")
    print(
        f"Mainshock, over {SEEDS} seeds: {values.mean():.2f}, each +- {2 * spread:.2f}, from "
        f"{samples:.0f} samples in {seconds:.1f} s; {held} intervals hold that mean"
    )
    print(f"At the same precision it is {faster:.0f} times as fast", flush=True)
    return abs(values.mean() - truth) < 3 * np.hypot(error, spread / SEEDS**0.5)


def many_ruptures(folder, times):
    """Each rupture becomes several, with other magnitudes and places."""
    layer, generator, features = json.loads(RUPTURES.read_text()), np.random.default_rng(0), []
    for feature in layer["features"] * times:
        given, line = feature["properties"], np.array(feature["geometry"]["coordinates"])
        magnitude = given["magnitude"] + generator.uniform(-0.2, 0.2)
        properties = given | {"magnitude": magnitude, "annual_rate": given["annual_rate"] / times}
        moved = (line + generator.normal(0, 0.01, 2)).tolist()
        geometry = {"type": "LineString", "coordinates": moved}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    path = folder / f"ruptures-{times}.geojson"
    path.write_text(json.dumps(layer | {"features": features}))
    return path


def repairs_without_groups(ruptures):
    from mainshock.risk import screening

    quick = {"recovery.basis": "empirical", "risk.sensitivity": False, "simulation.samples": 10}
    usual, screening.MOST_GROUPS = screening.MOST_GROUPS, 10**9
    risk, _ = timed_risk(ALAMEDA, KEYS | quick | {"risk.ruptures_file": ruptures})
    screening.MOST_GROUPS = usual
    return risk["annual_repairs"]["value"]


def on_alameda(folder):
    layers, seconds = {68: RUPTURES} | {68 * n: many_ruptures(folder, n) for n in (10, 100)}, {}
    for number, path in layers.items():
        risk, seconds[number] = timed_risk(ALAMEDA, KEYS | {"risk.ruptures_file": path})
        loss, repairs = risk["annual_loss"], risk["annual_repairs"]["value"]
        print(
            f"Alameda, {number:,} ruptures: {seconds[number]:.0f} s, "
            f"{seconds[number] / seconds[68]:.2f} times the first; {repairs:.3f} repairs; a loss "
            f"of {loss['value']:,.0f} ({loss['low']:,.0f} to {loss['high']:,.0f})",
            flush=True,
        )
    print(f"The 680 without groups: {repairs_without_groups(layers[680]):.3f} repairs")
    return seconds[680] <= 2 * seconds[68]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        checks = [beside_brute_force(Path(name)), on_alameda(Path(name))]
    sys.exit(not all(checks))
