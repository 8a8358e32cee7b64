"""The recovery simulation beside a replay of its schedule in plain EPANET.

    python benchmarks/recovery.py [agreement | speed]
    python benchmarks/recovery.py release COMMIT

The second times `assess` beside the same command at an earlier commit.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

import mainshock
from mainshock.analyses.context import open_context
from mainshock.analyses.recovery.basis import network_model
from mainshock.analyses.recovery.simulation import pool_of
from mainshock.api import analyse, load_study
from mainshock.damage.scatter import tail_heavy_scores
from mainshock.execution.workers import Workers
from mainshock.recovery.model import Scheduler
from mainshock.restoration.priorities import SHUT_OFF_FIRST

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
sys.path.append(str(ROOT / "tests"))

from replay import Run, replay, replay_seconds  # noqa: E402

MODELS = {
    "Net3": "Net3.inp",
    "C-Town": "c-town.inp",
    "ky4": "ky4.inp",
    "ky10": "ky10.inp",
    "Bellingham": "bellingham.inp",
    "Alameda": "alameda.inp",
}
# Leaks, breaks and crews.
LEVELS = {"light": (6, 2, 2), "heavy": (28, 12, 5)}
SEEDS, TIMED_SAMPLES = 2, 8
# With more, a replay takes minutes, and the ratio of the times only grows.
MOST_TIMED_REPAIRS = 300
WITHIN_SHARE, WITHIN_DAYS, LEAST_SPEED_RATIO = 0.1, 0.01, 3
ALAMEDA, LOMA_PRIETA = DATA / "networks/alameda.inp", DATA / "hazard/loma-prieta-grid.xml"


def run(path, analyses, keys):
    return analyse(path, analyses, None, keys, Workers(1))


def seeded_damage(path, leaks, breaks, seed):
    """Placed at random along the pipes."""
    length_m = mainshock.read_network(path).pipes["length_m"]
    generator = np.random.default_rng(seed)
    ids = generator.choice(length_m.index, leaks + breaks, p=length_m / length_m.sum())
    return pd.DataFrame({"id": ids, "type": ["leak"] * leaks + ["break"] * breaks})


def agrees(ours, replayed):
    return abs(ours - replayed) <= max(WITHIN_SHARE * replayed, WITHIN_DAYS)


@contextmanager
def opened(path, keys):
    with open_context(load_study(path, keys), Workers(1)) as context:
        yield context


def simulate(model, damage, rule):
    """The history of service, and the schedule by pipe."""
    schedule, pipes = Scheduler(model.field, damage).schedule(rule), damage.pipes
    history = model.simulate(damage, schedule).history
    rows = pd.DataFrame(
        {
            "leaks": ~pipes.is_break,
            "breaks": pipes.is_break,
            "shut_hour": 24 * schedule.shut_day,
            "reopen_hour": 24 * schedule.reopen_day,
        },
        model.field.planner.network.pipes.index[pipes.pipe],
    )
    by_pipe = {"leaks": "sum", "breaks": "sum", "shut_hour": "min", "reopen_hour": "max"}
    return history, rows.groupby(level=0).agg(by_pipe)


def both_ways(path, leaks, breaks, crews, seed):
    """Days lost by Mainshock and by the replay; the replay's days out of balance, and in all."""
    with tempfile.TemporaryDirectory() as folder:
        seeded_damage(path, leaks, breaks, seed).to_csv(file := Path(folder, "d.csv"), index=False)
        with opened(path, {"earthquake.damage_file": file, "restoration.crews": crews}) as context:
            damage = pool_of(context, context.damage)[0]
            history, work_list = simulate(network_model(context), damage, SHUT_OFF_FIRST)
    theirs = replay(path, work_list, history.days[-1])
    return history.mean_days, theirs.lost_days, theirs.unbalanced_days, theirs.loss.index[-1] / 24


def agreement():
    yield "Model", "Repairs", "Mainshock", "Replay", "Cases that agree", "Replay out of balance"
    for name, file in MODELS.items():
        for level in LEVELS.values():
            cases = [both_ways(DATA / "networks" / file, *level, seed) for seed in range(SEEDS)]
            ours, theirs, unbalanced, days = np.transpose(cases)
            yield (
                name,
                str(sum(level[:2])),
                *(", ".join(f"{each:.4f}" for each in lost) for lost in (ours, theirs)),
                f"{sum(map(agrees, ours, theirs))} of {SEEDS}",
                f"{unbalanced.sum() / days.sum():.1%}",
            )


def print_agreement():
    rows = []
    for row in agreement():
        print(*row, sep="\t", flush=True)
        rows.append(row)
    return all(row[4] == f"{SEEDS} of {SEEDS}" for row in rows[1:])


def speed():
    """On the samples that `assess` simulates, at even steps through their numbers of repairs."""
    keys = {"earthquake.shakemap": LOMA_PRIETA}
    results = run(ALAMEDA, ["recovery"], keys)
    summary = results.summary["recovery"]
    samples = results.tables["recovery_samples"].query("repairs > 0").sort_values("repairs")
    places = (np.arange(TIMED_SAMPLES) + 0.5) / TIMED_SAMPLES * len(samples)
    times = []
    with opened(ALAMEDA, keys) as context:
        scores = tail_heavy_scores(summary["pool"], context.study.simulation.seed)
        pool = pool_of(context, context.exposure.samples(context.study, scores))
        model, chosen = network_model(context), samples.iloc[places.astype(int)]
        simulate(model, pool[chosen["pool_sample"].iloc[0]], summary["rule"])  # loads the kernels
        for sample in chosen[chosen["repairs"] <= MOST_TIMED_REPAIRS].itertuples():
            start = time.process_time()
            history, work_list = simulate(model, pool[sample.pool_sample], summary["rule"])
            ours = time.process_time() - start
            assert np.isclose(history.mean_days, sample.mean_days_without_water)
            theirs = Run(ALAMEDA, work_list, replay_seconds(work_list)).plain_cpu_s
            times.append((ours, theirs))
            print(f"{sample.repairs:.0f} repairs: {ours:.3f} s, replay {theirs:.1f} s", flush=True)
    ours, theirs = np.sum(times, axis=0)
    print(f"A recovery is {theirs / ours:.0f} times as fast as EPANET's solver in the replay.")
    return theirs / ours >= LEAST_SPEED_RATIO


def assess_seconds(source):
    """The second of two runs, since the first compiles."""
    command = [sys.executable, "-m", "mainshock", "assess", ALAMEDA, "--shakemap", LOMA_PRIETA]
    paths = os.pathsep.join(filter(None, [str(source), os.environ.get("PYTHONPATH")]))
    for _ in range(2):
        with tempfile.TemporaryDirectory() as folder:
            start, environment = time.perf_counter(), os.environ | {"PYTHONPATH": paths}
            subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
            seconds = time.perf_counter() - start
    return seconds


def release(commit):
    archive = subprocess.check_output(["git", "archive", commit, "src"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        before = assess_seconds(Path(folder, "src"))
    now = assess_seconds(ROOT / "src")
    print(f"Alameda, assess: {now:.1f} s, {now / before:.2f} times the {before:.1f} s of {commit}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {"agreement": print_agreement, "speed": speed}
    match sys.argv[1:]:
        case ["release", commit]:
            release(commit)
        case names if parts.keys() >= set(names):
            passed = [parts[name]() for name in names or parts]
            sys.exit(not all(passed))
        case _:
            sys.exit(__doc__)
