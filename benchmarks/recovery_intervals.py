"""How often the recovery's intervals hold the true mean loss, and the true saving.

python benchmarks/recovery_intervals.py

Every sample of one pool is simulated, and that pool is then the population. Each trial draws a new
pool from it, and chooses its samples by strata as a study does.
"""

import warnings
from pathlib import Path

import numpy as np

from mainshock.analyses.context import open_context
from mainshock.analyses.recovery.basis import network_model
from mainshock.analyses.recovery.simulation import pool_of
from mainshock.damage.scatter import tail_heavy_scores
from mainshock.execution.workers import Workers
from mainshock.recovery.model import Scheduler
from mainshock.recovery.outcomes import LOSS, UNSEEN_LOSS
from mainshock.recovery.scores import LossScores
from mainshock.recovery.strata import Strata, strata_for
from mainshock.study.loading import load_study

NETWORKS = Path(__file__).resolve().parents[2] / "shared" / "data" / "networks"
POPULATION, POOL, TRIALS, SIZES = 600, 10_000, 400, (12, 24, 96)
BY_PATHS = {"recovery.basis": "connectivity"}
TANKS = {"earthquake.pga_g": 0.2, "fragility.tanks.class": "unanchored steel tank"}
CASES = {
    "Modena, 30 cm/s, hydraulics": ("modena", {"earthquake.pgv_cm_s": 30}),
    "Net3, 10 cm/s, connectivity": ("Net3", {"earthquake.pgv_cm_s": 10} | BY_PATHS),
    "C-Town and its tanks, 10 cm/s, connectivity": (
        "c-town",
        {"earthquake.pgv_cm_s": 10} | BY_PATHS | TANKS,
    ),
    "ky4, 10 cm/s, connectivity": ("ky4", {"earthquake.pgv_cm_s": 10} | BY_PATHS),
}


def population(name, keys, crews):
    """Each sample's weight, score and loss."""
    study = load_study(NETWORKS / f"{name}.inp", keys | {"restoration.crews": crews})
    with open_context(study, Workers(1)) as context:
        model, scatter = network_model(context), tail_heavy_scores(POPULATION, 0)
        pool, losses = pool_of(context, context.exposure.samples(study, scatter)), []
        for damage in map(pool.__getitem__, range(POPULATION)):
            schedule = Scheduler(model.field, damage).schedule("restore-flow")
            losses.append(model.simulate(damage, schedule).figures[LOSS])
        return scatter.weights, LossScores(model)(pool), np.array(losses)


def coverage(weights, scores, losses, savings, samples):
    held = np.zeros(2)
    for seed in range(TRIALS):
        rows = np.random.default_rng(seed).integers(POPULATION, size=POOL)
        strata = Strata(
            weights[rows] / weights[rows].sum(), scores[rows], strata_for(samples), seed
        )
        selection = strata.select(samples)
        chosen = rows[selection.sample]
        unseen = UNSEEN_LOSS * selection.unseen(scores[chosen] > 0)
        found = (
            selection.mean(losses[chosen], unseen),
            selection.mean_change(savings[chosen], unseen),
        )
        held += [
            e.low <= weights @ v <= e.high for e, v in zip(found, (losses, savings), strict=True)
        ]
    return held / TRIALS


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for title, (name, keys) in CASES.items():
        weights, scores, losses = population(name, keys, crews=2)
        savings = losses - population(name, keys, crews=4)[2]
        for samples in SIZES:
            loss, saving = coverage(weights, scores, losses, savings, samples)
            print(f"{title}, {samples} samples: loss {loss:.0%}, saving {saving:.0%}", flush=True)
