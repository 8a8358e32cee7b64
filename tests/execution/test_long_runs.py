"""Real processes, killed for real, and a real Dask cluster on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import psutil
import pytest
from helpers import EXAMPLE, write

import mainshock
from mainshock.api import analyse
from mainshock.core.batches import Portable, split
from mainshock.execution.checkpoints import Checkpoints
from mainshock.execution.executors import Processes, connected
from mainshock.execution.workers import Workers

posix_only = pytest.mark.skipif(os.name != "posix", reason="it uses POSIX signals and limits")
STUDY = f"""
[network]
file = "{(EXAMPLE / "town.inp").as_posix()}"
[[earthquake]]
magnitude = 6.5
epicenter = [-121.4, 36.9]
[simulation]
samples = 1800
[recovery]
samples = 4
effort = 0.1
"""


def start(folder, *arguments, **options):
    command = [sys.executable, "-m", *map(str, arguments)]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.Popen(command, cwd=folder, **options)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def finish(process):
    err = process.communicate(timeout=240)[1]
    assert "Traceback" not in err
    return err


def tables(folder):
    return {
        path.name: path.read_bytes()
        for path in folder.iterdir()
        if path.suffix in (".csv", ".json")
    }


def solvers(process):
    return [
        each
        for each in psutil.Process(process.pid).children()
        if "popen_loky" in " ".join(each.cmdline())
    ]


@posix_only
def test_a_run_survives_a_crash_a_kill_and_an_interrupt(tmp_path):
    write(tmp_path, "study.toml", STUDY)
    run = "mainshock", "service", "study.toml", "--out", "out"

    def batches():
        return sorted((tmp_path / ".out.batches").glob("*.npz"))

    whole = start(tmp_path, *run, "--workers", 2)
    wait_for(lambda: len(batches()) > 1)
    solvers(whole)[0].send_signal(signal.SIGSEGV)
    assert "A worker died" in finish(whole)
    assert (whole.returncode, batches()) == (0, [])
    expected = tables(tmp_path / "out")

    killed = start(tmp_path, *run, "--workers", 1)
    wait_for(lambda: len(batches()) > 1)
    orphans = solvers(killed)
    killed.kill()
    killed.communicate(timeout=30)
    wait_for(lambda: not any(p.is_running() and p.status() != "zombie" for p in orphans), 10)
    assert tables(tmp_path / "out") == expected
    for path in (kept := batches()):
        with np.load(path, allow_pickle=False) as arrays:
            assert all(arrays[name].dtype != object for name in arrays)

    interrupted = start(tmp_path, *run, "--workers", 1)
    wait_for(lambda: len(batches()) > len(kept))
    interrupted.send_signal(signal.SIGINT)
    assert "Interrupted" in finish(interrupted)
    assert interrupted.returncode == 130

    resumed = start(tmp_path, *run)
    assert "Resuming" in finish(resumed)
    assert (resumed.returncode, tables(tmp_path / "out")) == (0, expected)


def test_two_worker_processes_give_the_tables_of_one(cli, village_file, tmp_path, monkeypatch):
    run = "service", village_file, "--pgv", 60, "--samples", 300
    assert cli(*run, "--workers", 1, "--out", "one").code == 0
    monkeypatch.setattr("mainshock.execution.workers._WORTH_PROCESSES_S", -1)
    monkeypatch.setattr("mainshock.execution.workers._WORTH_SENDING_S", -1)
    try:
        assert cli(*run, "--workers", 2, "--out", "two").code == 0
        assert solvers(psutil.Process())
    finally:
        Processes(2).abandon([], is_interrupted=True)
    assert tables(tmp_path / "one") == tables(tmp_path / "two")


def crash(batch):
    import ctypes

    return ctypes.string_at(0) if batch.start == 2 else [batch.start]


@posix_only
def test_a_batch_that_always_crashes_ends_in_a_message(tmp_path):
    import inspect

    write(tmp_path, "crashing.py", inspect.getsource(crash))
    script = """
import crashing
from mainshock.core.batches import Portable, split
from mainshock.execution.executors import Processes, run_on_executor
list(run_on_executor(Processes(1), Portable(crashing.crash), split(4, 1), print))
"""
    done = subprocess.run(
        [sys.executable, write(tmp_path, "script.py", script)], capture_output=True, text=True
    )
    assert "RunError: Workers died 3 times at about samples 2 to 2" in done.stderr
    assert "A worker died" in done.stdout


def test_changed_inputs_and_damaged_files_drop_the_batches(tmp_path, monkeypatch):
    monkeypatch.setattr("mainshock.execution.checkpoints._EVERY_S", -1)

    def run(identity):
        done = []

        def each(batches):
            for batch in batches:
                done.append(batch.start)
                yield {"a": np.array(batch) / 3}, batch.start

        store = Checkpoints(tmp_path / "out", lambda: identity, print)
        found = list(store.through("stage", Portable(len), split(6, 2), each))
        assert np.concatenate([part["a"] for part, _ in found]).tolist() == [
            n / 3 for n in range(6)
        ]
        return done

    assert (run("one"), run("one"), run("two")) == ([0, 2, 4], [], [0, 2, 4])
    (middle,) = (tmp_path / ".out.batches").glob("*-1.npz")
    middle.write_bytes(middle.read_bytes()[:-40])
    assert run("two") == [2, 4]


def test_the_identity_follows_the_files_contents(village_file):
    from mainshock.study.loading import load_study
    from mainshock.study.provenance import identity

    def now(**overrides):
        study = load_study(village_file, overrides)
        return identity("service", [study], study.files)

    before = now()
    assert now() == before != now(simulation={"seed": 1})
    village_file.write_text(village_file.read_text().replace("880", "881"))
    assert now() != before


@posix_only
@pytest.mark.parametrize("most_bytes", [100, 50_000, 1_000_000])
def test_a_full_disk_leaves_earlier_results_whole(village_file, tmp_path, most_bytes):
    import resource

    mainshock.assess(village_file, overrides={"earthquake.pgv_cm_s": 20}, out=tmp_path / "out")
    before = tables(tmp_path / "out")
    run = start(
        tmp_path,
        *("mainshock", "assess", village_file, "--pgv", 30, "--out", "out"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes,) * 2),
    )
    assert "free space" in finish(run)
    assert run.returncode in (1, 2)
    assert tables(tmp_path / "out") == before
    assert {path.name for path in tmp_path.iterdir()} <= {"out", "village.inp", ".out.batches"}


@contextmanager
def cluster(folder):
    """A scheduler and two workers, in a folder without the study's files."""
    folder.mkdir()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    local += "--scheduler-file", "scheduler.json"
    processes = [start(folder, "dask", "scheduler", "--port", 0, *local, **quiet)]
    try:
        wait_for(
            lambda: (folder / "scheduler.json").exists() and (folder / "scheduler.json").read_text()
        )
        processes += [
            start(folder, "dask", "worker", "--nthreads", 1, "--no-nanny", *local, **quiet)
            for _ in "ab"
        ]
        yield json.loads((folder / "scheduler.json").read_text())["address"], processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.usefixtures("enough_recoveries")
def test_a_cluster_gives_the_same_tables_though_a_worker_dies(tmp_path):
    keys = "[hydraulics]\nsamples = 700\n[restoration]\nmethod = 'network'\n"
    study = write(
        tmp_path, "study.toml", STUDY + keys + "[plan]\nbudgets = 1e5\nservice_samples = 20"
    )
    local = mainshock.assess(study, workers=1, out=tmp_path / "local")
    with cluster(tmp_path / "elsewhere") as (address, processes):
        run = start(tmp_path, "mainshock", "assess", study, "--cluster", address, "--out", "out")
        wait_for(lambda: run.poll() is not None or [*tmp_path.glob(".out.batches/*.npz")][1:])
        processes[-1].kill()
        err = finish(run)
        assert run.returncode == 0, err
    assert tables(tmp_path / "out") == tables(tmp_path / "local")
    assert local.summary["service"]["samples"] == 700


def test_the_annual_risk_resumes_on_a_cluster(tmp_path, village_file, monkeypatch):
    quakes = [{"pgv_cm_s": 40, "annual_rate": 0.01}, {"pgv_cm_s": 90, "annual_rate": 0.002}]
    keys = {"earthquake": quakes, "recovery.samples": 12, "simulation.samples": 50}

    def run(out, **options):
        return analyse(village_file, ["risk"], tmp_path / out, keys, Workers(1, **options))

    def interrupt(stage, done):
        if stage == "Simulating the recovery" and done == 1:
            raise KeyboardInterrupt

    monkeypatch.setattr("mainshock.execution.checkpoints._EVERY_S", -1)
    run("whole")
    with pytest.raises(KeyboardInterrupt):
        run("out", show=interrupt)
    told = []
    with cluster(tmp_path / "elsewhere") as (address, _), connected(address) as remote:
        run("out", cluster=remote, tell=told.append)
    assert any("Resuming" in each for each in told)
    assert tables(tmp_path / "out") == tables(tmp_path / "whole")


def test_a_wrong_address_is_refused(cli, village_file):
    outcome = cli("damage", village_file, "--pgv", 20, "--cluster", "nonsense://127.0.0.1:1")
    assert (outcome.code, "No Dask scheduler" in outcome.err) == (2, True)


def test_sampling_stops_at_the_width_asked(village_file):
    keys = {"earthquake.pgv_cm_s": 60, "reliability.method": "monte-carlo"}
    keys |= {"simulation": {"samples": 100_000, "interval_width": 0.04}}
    first, second = (mainshock.assess(village_file, overrides=keys, workers=n) for n in (1, 2))
    service = first.summary["service"]
    assert 100 <= service["samples"] < 3000
    assert service["serviceability"]["high"] - service["serviceability"]["low"] <= 0.04
    assert first.summary["reliability"]["samples"] < 20_000
    assert first.summary == second.summary
    keys["simulation"]["samples"] = 50
    assert any(
        "not the 0.04 asked" in w
        for w in mainshock.assess(village_file, overrides=keys).summary["warnings"]
    )


@posix_only
def test_kernels_are_cached_when_the_package_cannot_be_written(tmp_path):
    # A file where the folder would go stops even root.
    write(tmp_path, "__pycache__", "")
    source = "from mainshock.core.compiled import *\n@kernel\ndef double(x):\n    return 2 * x\n"
    source += "with on_first_compile(lambda: print('compiling')):\n    print(double(2))\n"
    command = [sys.executable, write(tmp_path, "script.py", source)]

    def run(cache):
        home = {"XDG_CACHE_HOME": str(cache), "HOME": str(cache), "NUMBA_CACHE_DIR": ""}
        return subprocess.check_output(command, env=os.environ | home, text=True).split()

    assert (run(tmp_path / "home"), run(tmp_path / "home")) == (["compiling", "4"], ["4"])
    assert run(tmp_path / "__pycache__") == ["compiling", "4"]
