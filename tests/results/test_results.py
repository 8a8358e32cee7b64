import csv
import errno
import hashlib
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
from helpers import VILLAGE, in_metres, redrawn, write

from mainshock import InputError, assess, load_results, save_results

SHAKING = {"earthquake.pgv_cm_s": 30}
AWKWARD_IDS = {"P1": "=1+1", "P2": "007", "P3": "NA", "P4": "'-Größe", "P5": "@管道"}


@pytest.fixture
def results(village_file):
    return assess(village_file, overrides=SHAKING)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "text",
    [
        VILLAGE,
        redrawn(in_metres).replace("[END]", "[VERTICES]\nP2 501000 4170010\n[END]"),
        VILLAGE.replace("D -122.27 37.71", ""),
        VILLAGE.split("[COORD")[0] + "[END]",
    ],
    ids=["degrees", "metres", "partly drawn", "undrawn"],
)
def test_results_read_back_as_they_were(tmp_path, text):
    for old, new in AWKWARD_IDS.items():
        text = text.replace(old, new)
    made = assess(write(tmp_path, "net.inp", text), overrides=SHAKING, out=tmp_path / "out")
    loaded = load_results(tmp_path / "out")
    assert (loaded.summary, loaded.study) == (made.summary, made.study)
    for name in ("pipes", "nodes", "samples", "restoration"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(made, name), rtol=1e-12)
    assert (loaded.drawing is None) == (made.drawing is None) == ("[COORD" not in text)
    if made.drawing:
        assert loaded.drawing.frame == made.drawing.frame
        assert np.array_equal(loaded.drawing.node_xy, made.drawing.node_xy, equal_nan=True)
        assert np.array_equal(loaded.drawing.pipe_paths.starts, made.drawing.pipe_paths.starts)
    save_results(loaded, tmp_path / "again")
    with (tmp_path / "again" / "pipes.csv").open(encoding="utf-8-sig") as file:
        assert [row["id"] for row in csv.DictReader(file)] == [
            "'=1+1",
            "007",
            "NA",
            "''-Größe",
            "'@管道",
        ]


def test_the_geopackage_is_placed_and_holds_the_results(results, tmp_path):
    save_results(results, tmp_path / "out")
    layer = pyogrio.read_info(tmp_path / "out" / "results.gpkg", layer="pipes")
    assert (layer["crs"], layer["features"]) == ("EPSG:4326", 5)
    assert layer["total_bounds"] == pytest.approx((-122.3, 37.7, -122.27, 37.71))
    assert "expected_repairs" in layer["fields"]


def test_the_stored_study_repeats_the_run(village_file, tmp_path):
    keys = {"earthquake.magnitude": 6, "earthquake.epicenter": [-122.2, 37.6], "simulation.seed": 4}
    keys["lifelines.fuel.availability"] = [[0, 0.5]]
    first = assess(village_file, overrides=keys, out=tmp_path / "out")
    again = assess(tmp_path / "out" / "study.toml")
    assert again.samples.equals(first.samples)
    assert again.summary == first.summary  # estimates are still said to be estimates
    (network,) = again.study["provenance"]["inputs"]
    assert network["sha256"] == hashlib.sha256(village_file.read_bytes()).hexdigest()


def test_earlier_results_are_replaced_whole(results, village_file, tmp_path):
    save_results(results, tmp_path / "out")
    write(village_file.parent, village_file.name, VILLAGE.split("[COORD")[0] + "[END]")
    assess(village_file, overrides=SHAKING, out=tmp_path / "out")
    assert not (tmp_path / "out" / "results.gpkg").exists()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "village.inp"]


@pytest.mark.parametrize("name", ["notes.txt", "summary.json", "pipes.csv"])
def test_someone_elses_folder_is_left_alone(results, tmp_path, name):
    (tmp_path / "out").mkdir()
    write(tmp_path / "out", name, '{"format_version": 1}')
    before = contents(tmp_path)
    with pytest.raises(InputError, match="didn't write"):
        save_results(results, tmp_path / "out")
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("method", "victim"), [("write_text", "report.html"), ("write_bytes", "manifest.json")]
)
def test_a_failed_write_leaves_earlier_results_whole(
    results, tmp_path, monkeypatch, method, victim
):
    save_results(results, tmp_path / "out")
    before, real = contents(tmp_path), getattr(Path, method)

    def failing(path, *arguments, **keywords):
        if path.name.endswith(victim):
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, *arguments, **keywords)

    monkeypatch.setattr(Path, method, failing)
    with pytest.raises(InputError, match="No space"):
        save_results(results, tmp_path / "out")
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["nodes.csv", "results.gpkg", "study.toml"])
def test_incomplete_results_do_not_load(results, tmp_path, name):
    save_results(results, tmp_path / "out")
    (tmp_path / "out" / name).unlink()
    with pytest.raises(InputError, match="damaged"):
        load_results(tmp_path / "out")
