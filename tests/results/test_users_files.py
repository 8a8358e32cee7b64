"""A run replaces only what the last one wrote and nobody changed, and stored results stay true."""

import json
import os
import shutil
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path, PureWindowsPath

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from helpers import VILLAGE, write
from pyogrio import raw

from mainshock import InputError, assess, compare, load_results, save_results
from mainshock.results.csv_files import read_changed_table
from mainshock.results.manifest import read_manifest
from mainshock.results.model import TABLES
from mainshock.study.loading import load_study
from mainshock.study.provenance import identity

KEYS = {"earthquake.pgv_cm_s": 30, "simulation.samples": 20}
MATERIALS = "id,material\n" + "".join(f"P{n},PVC\n" for n in range(1, 6))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    network = write(tmp_path_factory.mktemp("input"), "village.inp", VILLAGE)
    return assess(network, overrides=KEYS | {"plan": {"budgets": [4e5], "objective": "trm"}})


@pytest.fixture
def out(results, tmp_path):
    return save_results(results, tmp_path / "out")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def add_layer(folder, name):
    point = shapely.to_wkb(shapely.points([[-122.3, 37.7]]))
    keys = {"layer": name, "geometry_type": "Point", "crs": "EPSG:4326"}
    raw.write(folder / "results.gpkg", point, [np.array(["mine"], dtype=object)], ["note"], **keys)


def layers(folder):
    return {name for name, _ in pyogrio.list_layers(folder / "results.gpkg")}


def edit_lines(file, change):
    header, *rows = file.read_text("utf-8").splitlines()
    file.write_text("\n".join([header, *change(rows)]) + "\n", "utf-8")


def as_released(folder):
    (folder / "manifest.json").unlink()


def test_a_rerun_replaces_its_own_files_and_leaves_the_users(cli, village_file, out):
    mine = ["plan_2025.inp", "sweep.csv", "board.xlsx", "~$pipes.csv"]
    for name in mine:
        write(out, name, "mine")
    (out / "maps").mkdir()
    assert cli("damage", village_file, "--pgv", 10, "--out", out).code == 0
    assert [(out / name).read_text() for name in mine] == ["mine"] * 4
    assert (out / "maps").is_dir()
    assert not (out / "plan_1.inp").exists()
    assert not (out / "work_list.csv").exists()
    assert load_results(out).pipes["pgv_cm_s"].max() == 10


def test_a_file_of_the_users_with_a_tables_name_stays_theirs(cli, results, village_file, tmp_path):
    out = tmp_path / "out"
    cli("damage", village_file, "--pgv", 10, "--out", out)
    write(out, "work_list.csv", "mine")
    before = contents(out)
    with pytest.warns(UserWarning, match=r"out-2.*your own work_list\.csv"):
        used = save_results(results, out)
    assert contents(out) == before
    assert load_results(used).summary == results.summary


@pytest.mark.parametrize("name", ["pipes.csv", "plan_1.inp", "study.toml", "results.gpkg"])
def test_a_changed_file_stops_a_run_before_it_starts(village_file, out, name):
    write(out, name, b"#" + (out / name).read_bytes())
    before = contents(out)
    with pytest.raises(InputError, match=f"your changes to {name}"):
        assess(village_file, overrides=KEYS, out=out)
    assert contents(out) == before


def test_a_redrawn_report_is_no_change_of_the_users(cli, village_file, out):
    assert cli("report", out, "--units", "us").code == 0
    assert cli("damage", village_file, "--pgv", 10, "--out", out).code == 0


def test_added_layers_outlive_reruns(cli, village_file, out):
    add_layer(out, "hydrants")
    assert "plan" in layers(out)
    for _ in range(2):
        assert cli("damage", village_file, "--pgv", 10, "--out", out).code == 0
        assert layers(out) == {"hydrants", "pipes", "nodes", "repair_density"}
    assert raw.read(out / "results.gpkg", layer="pipes", columns=["pgv_cm_s"])[3][0].max() == 10
    write(village_file.parent, village_file.name, VILLAGE.split("[COORD")[0] + "[END]")
    for _ in range(2):
        assert cli("damage", village_file, "--pgv", 10, "--out", out).code == 0
        assert layers(out) == {"hydrants"}
    assert raw.read(out / "results.gpkg", layer="hydrants")[3][0].tolist() == ["mine"]


def test_an_edited_layer_is_not_replaced(village_file, out):
    add_layer(out, "nodes")
    with pytest.raises(InputError, match=r"the layer nodes of results\.gpkg"):
        assess(village_file, overrides=KEYS, out=out)


def test_a_layer_of_the_users_with_one_of_our_names(cli, results, village_file, tmp_path):
    out = tmp_path / "out"
    cli("damage", village_file, "--pgv", 10, "--out", out)
    add_layer(out, "Plan")
    with pytest.warns(UserWarning, match="your own layer Plan"):
        assert save_results(results, out) == tmp_path / "out-2"
    assert raw.read(out / "results.gpkg", layer="Plan")[3][0].tolist() == ["mine"]


def test_a_file_left_open_does_not_cost_the_run(cli, village_file, out, monkeypatch):
    before, rename = contents(out), Path.rename

    def as_on_windows(path, target):
        if path == out / "pipes.csv":
            raise PermissionError(13, "The file is being used by another process")
        return rename(path, target)

    if os.name != "nt":
        monkeypatch.setattr(Path, "rename", as_on_windows)
    with (out / "pipes.csv").open():
        outcome = cli("damage", village_file, "--pgv", 10, "--out", out)
    assert outcome.code == 0
    assert "pipes.csv is open in another program" in outcome.err
    assert str(out.with_name("out-2") / "report.html") in outcome.out
    assert contents(out) == before
    assert load_results(out.with_name("out-2")).pipes["pgv_cm_s"].max() == 10
    assert sorted(each.name for each in out.parent.iterdir()) == ["out", "out-2", "village.inp"]


def test_a_geopackage_that_a_gis_holds_open(results, out):
    with closing(sqlite3.connect(out / "results.gpkg")) as gis:
        gis.execute("PRAGMA journal_mode = WAL")
        gis.execute("SELECT count(*) FROM pipes").fetchall()
        with pytest.warns(UserWarning, match=r"results\.gpkg is open"):
            assert save_results(results, out) != out
    assert save_results(results, out) == out


def test_results_without_a_manifest_open_and_are_kept(results, out):
    as_released(out)
    pd.testing.assert_frame_equal(load_results(out).pipes, results.pipes, rtol=1e-12)
    edit_lines(out / "nodes.csv", reversed)
    write(out, "plan_2025.inp", "mine")
    add_layer(out, "hydrants")
    before = contents(out)
    with pytest.warns(UserWarning, match="earlier-results"):
        assert save_results(results, out) == out
    assert contents(out / "earlier-results") | {"plan_2025.inp": b"mine"} == before
    assert (out / "plan_2025.inp").exists()
    assert "hydrants" in layers(out)


def test_inputs_that_a_run_would_replace(village_file, out):
    with pytest.raises(InputError, match=r"earthquake\.pgv_file"):
        assess(village_file, overrides={"earthquake.pgv_file": out / "pipes.csv"}, out=out)
    what_if = {"what_if": {"planned": {"network.file": "out/plan_1.inp"}}}
    with pytest.raises(InputError, match=r"plan_1\.inp.*what_if\.planned\.network\.file"):
        compare(village_file, overrides=KEYS | what_if, out=out)
    copy = shutil.copy(out / "plan_1.inp", out / "chosen.inp")
    assert assess(copy, overrides=KEYS, out=out).folder == out


@pytest.mark.parametrize(
    "change",
    [
        'network.attributes = "a.csv"',
        'earthquake.pgv_file = { file = "a.csv", unit = "cm/s" }',
        '"earthquake.0.damage_file" = "a.csv"',
        'earthquake = [{ damage_file = "a.csv" }]',
    ],
)
def test_batches_depend_on_a_what_ifs_files(village_file, tmp_path, change):
    text = f'[network]\nfile = "village.inp"\n[what_if."No. 2"]\n{change}'
    study, file = load_study(write(tmp_path, "s.toml", text)), write(tmp_path, "a.csv", "one")
    before = identity("what-ifs", [study], study.files)
    file.write_text("two")
    assert file in study.files
    assert identity("what-ifs", [study], study.files) != before


def test_a_project_moved_whole_reruns_and_names_what_changed(tmp_path):
    (old := tmp_path / "old").mkdir()
    write(old, "a.csv", MATERIALS)
    keys = KEYS | {"what_if": {"plastic": {"network.attributes": "a.csv"}}}
    first = assess(write(old, "net.inp", VILLAGE), overrides=keys, out=old / "results")
    new = Path(shutil.move(old, tmp_path / "new"))
    stored = tomllib.loads((new / "results/study.toml").read_text("utf-8"))
    assert stored["network"]["file"] == "../net.inp"
    assert not PureWindowsPath(stored["what_if"]["plastic"]["network.attributes"]).root
    assert assess(new / "results/study.toml").summary == first.summary
    assert load_results(new / "results").study["network"]["file"] == str(new / "net.inp")
    write(new, "a.csv", MATERIALS.replace("PVC", "DI"))
    warnings = assess(new / "results/study.toml").summary["warnings"]
    assert [each[:5] for each in warnings if "has changed" in each] == ["a.csv"]


def test_every_table_reads_back_as_it_was(results, out):
    loaded = load_results(out)
    for name in results.summary["tables"]:
        made = getattr(results, name)
        pd.testing.assert_frame_equal(getattr(loaded, name), made, check_dtype=False, rtol=1e-12)
    assert {name for name in TABLES if getattr(loaded, name) is not None} == {
        *results.summary["tables"]
    }


@pytest.mark.parametrize("has_manifest", [True, False])
@pytest.mark.parametrize("name", ["pipes", "nodes"])
def test_sorted_rows_stay_on_their_own_shapes(results, out, name, has_manifest):
    if not has_manifest:
        as_released(out)
    edit_lines(out / f"{name}.csv", reversed)
    loaded = load_results(out)
    pd.testing.assert_frame_equal(getattr(loaded, name), getattr(results, name), rtol=1e-12)
    assert (f"{name}.csv" in " ".join(loaded.summary["warnings"])) == has_manifest


def test_every_table_that_was_sorted_goes_back_or_is_refused(results, out):
    refused = set()
    for name, layout in read_manifest(out).tables.items():
        edit_lines(file := out / f"{name}.csv", reversed)
        try:
            loaded = read_changed_table(file, layout)
        except InputError:
            refused.add(name)
        else:
            pd.testing.assert_frame_equal(loaded, getattr(results, name), check_dtype=False)
    restored = {*read_manifest(out).tables} - refused
    assert restored >= {"pipes", "plan", "work_list", "samples", "repairs_by_material"}


def test_a_table_as_a_european_spreadsheet_saves_it(results, out):
    table = pd.read_csv(out / "pipes.csv").sort_values("length_m").assign(Notiz="geprüft")
    text = table.to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
    write(out, "pipes.csv", text.replace("False", "FALSCH").replace("True", "WAHR"), "cp1252")
    pd.testing.assert_frame_equal(load_results(out).pipes, results.pipes, rtol=1e-12)


@pytest.mark.parametrize("has_manifest", [True, False])
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("pipes.csv", "P5,", "P6,"),
        ("pipes.csv", "P5,", "P4,"),
        ("pipes.csv", "\nP5,", "\n\nTotal\nP5,"),
        ("pipes.csv", ",880,", ",check,"),
        ("pipes.csv", ",880,", ",,"),
        ("pipes.csv", "failure_probability", "Chance"),
        ("nodes.csv", "\nD,", "\nD,,,,"),
        ("restoration.csv", "service", "Service"),
        ("summary.json", '"damage"', '"Damage"'),
        ("summary.json", "{", "["),
        ("study.toml", "[", ""),
    ],
)
def test_an_edit_is_named_and_gives_no_traceback(cli, out, name, old, new, has_manifest):
    if not has_manifest:
        as_released(out)
    text = (out / name).read_text("utf-8")
    assert old in text
    write(out, name, text.replace(old, new, 1))
    outcome = cli("report", out)
    assert outcome.code == 2
    assert name in outcome.err or (not has_manifest and "aren't Mainshock" in outcome.err)


@pytest.mark.parametrize("has_manifest", [True, False])
def test_sorted_ranks_go_back_in_order(results, out, has_manifest):
    if not has_manifest:
        as_released(out)
    edit_lines(out / "cut_sets.csv", reversed)
    assert load_results(out).cut_sets["pipes"].tolist() == results.cut_sets["pipes"].tolist()


@pytest.mark.parametrize("has_manifest", [True, False])
def test_a_sorted_curve_goes_back_in_order_and_a_longer_one_is_refused(results, out, has_manifest):
    if not has_manifest:
        as_released(out)
    edit_lines(out / "restoration.csv", reversed)
    pd.testing.assert_frame_equal(load_results(out).restoration, results.restoration, rtol=1e-12)
    edit_lines(out / "restoration.csv", lambda rows: [*rows, rows[0]])
    with pytest.raises(InputError, match=r"restoration\.csv was changed"):
        load_results(out)


def test_sorted_rows_whose_order_cant_be_restored_are_refused(out):
    edit_lines(out / "repair_steps.csv", reversed)
    with pytest.raises(InputError, match=r"repair_steps\.csv .* order of its rows"):
        load_results(out)


def test_a_manifest_cannot_name_files_outside_its_folder(results, village_file, out):
    manifest = json.loads((out / "manifest.json").read_text())
    manifest["files"]["../village.inp"] = results.study["provenance"]["inputs"][0]["sha256"]
    write(out, "manifest.json", json.dumps(manifest))
    save_results(results, out)
    assert village_file.exists()


def test_a_folders_name_may_hold_any_character(results, tmp_path):
    folder = save_results(results, tmp_path / "!Projects" / "Müller #2 100%" / "out!")
    assert load_results(folder).drawing is not None
    assert save_results(results, folder) == folder
