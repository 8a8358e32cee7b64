"""A study and its results folder, in format version 1, open whole.

Commit 86c0423 wrote `format_1/results`, by `mainshock assess study.toml`. Its `report.html` is left
out for its size, and the paths in its `study.toml` start from a made-up folder.
"""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import mainshock

PROJECT = Path(__file__).with_name("format_1")
STORED = PROJECT / "results"
SUMMARY = json.loads((STORED / "summary.json").read_text("utf-8"))


def stored_rows(table):
    with (STORED / f"{table}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def field_names(value, name=""):
    yield name
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from field_names(inner, f"{name}.{key}")
    elif isinstance(value, list) and value:
        yield from field_names(value[0], name)


@pytest.fixture(scope="module")
def rerun():
    return mainshock.assess(PROJECT / "study.toml")


def test_the_summary_files_and_shapes_open_as_stored():
    results = mainshock.load_results(STORED)
    assert results.summary == SUMMARY
    assert results.files == {name: (STORED / name).read_bytes() for name in SUMMARY["files"]}
    assert results.drawing.node_xy[results.nodes.index.get_loc("D")].tolist() == [-122.27, 37.71]


@pytest.mark.parametrize("name", SUMMARY["tables"])
def test_every_cell_opens_as_stored(name):
    table = getattr(mainshock.load_results(STORED), name).reset_index()
    header, *rows = stored_rows(name)
    assert table.columns.tolist() == header
    for (_, column), cells in zip(table.items(), zip(*rows, strict=True), strict=True):
        if column.dtype.kind in "fi":
            numbers = [float(cell or "nan") for cell in cells]
            assert column.tolist() == pytest.approx(numbers, nan_ok=True)
        else:
            assert column.astype(str).tolist() == list(cells)


def test_the_report_is_redrawn_from_them(cli, tmp_path):
    shutil.copytree(STORED, tmp_path / "results")
    assert cli("report", "results").code == 0
    page = (tmp_path / "results" / "report.html").read_text("utf-8")
    # As the release printed them.
    assert "5.4% of demand" in page
    assert "89% of demand is met" in page
    assert "About 3.6 days to full service" in page
    assert {"restoration", "budget", "what-ifs", "survival"} <= {*mainshock.figures(STORED)}


def test_the_study_still_gives_every_field_and_column(rerun):
    assert {*field_names(SUMMARY)} <= {*field_names(rerun.summary)}
    for name in SUMMARY["tables"]:
        assert {*stored_rows(name)[0]} <= {*getattr(rerun, name).reset_index().columns}


def test_the_stored_study_still_runs(cli, tmp_path):
    text = (STORED / "study.toml").read_text("utf-8")
    study = tmp_path / "study.toml"
    study.write_text(text.replace("/projects/village", PROJECT.as_posix()), "utf-8")
    summary = cli("assess", study, "--json").summary
    assert summary["network"]["length_km"] == SUMMARY["network"]["length_km"]
    assert summary["restoration"]["services"] == pytest.approx(800)


@pytest.mark.parametrize("name", ["plan", "work_list", "cut_sets", "cohorts", "nodes"])
def test_results_that_a_program_took_a_table_from_are_still_drawn(name):
    assert "restoration" in mainshock.figures(
        replace(mainshock.load_results(STORED), **{name: None})
    )


def test_a_column_that_was_deleted_is_an_error_that_names_its_file(cli, tmp_path):
    pipes = shutil.copytree(STORED, tmp_path / "results") / "pipes.csv"
    pd.read_csv(pipes).drop(columns="connected_demand_gain").to_csv(pipes, index=False)
    outcome = cli("report", "results")
    assert outcome.code == 2
    assert "changed after the run: pipes.csv" in outcome.err
