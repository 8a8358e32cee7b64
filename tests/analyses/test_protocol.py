"""A new analysis needs only its declaration and a line in the registry."""

import json
from dataclasses import replace
from typing import TypedDict

import pandas as pd
import pytest
from helpers import write

import mainshock
from mainshock.analyses import needs
from mainshock.analyses.context import Findings
from mainshock.analyses.protocol import Analysis
from mainshock.analyses.registry import ANALYSES, declared_columns
from mainshock.api import analyse
from mainshock.core import notes
from mainshock.display.chapter import Answer, Chapter
from mainshock.display.charts import several_curves
from mainshock.display.listing import listing_of
from mainshock.display.map_layers import pipe_layer
from mainshock.execution.workers import Workers
from mainshock.results.tables import TableSpec, number, text

KEYS = {"earthquake.pgv_cm_s": 30, "simulation.samples": 10, "hydraulics.samples": 0}
OPTIONS = ["--pgv", 30, "--samples", 10, "--set", "hydraulics.samples=0"]
ORDER = {"order.txt": b"Send clamps."}
TWO_CLAMPS = "Each repair takes two clamps."


class ClampSummary(TypedDict):
    needed: float


def count_clamps(context):
    notes.assume("clamps-per-repair", TWO_CLAMPS)
    clamps = 2 * context.tables["pipes"]["expected_repairs"].rename("clamps")
    stock = pd.DataFrame({"held": [4.0, 2.0]}, pd.Index(["007", "010"], name="store"))
    return Findings(
        ClampSummary(needed=clamps.sum()), {"pipes": clamps.to_frame(), "stock": stock}, ORDER
    )


def show_clamps(summary, results, units):
    stock = results.tables["stock"]
    yield Chapter(
        "clamps",
        "Clamps to keep in stock",
        answers=[Answer("How many clamps?", f"{summary['needed']:.3f} clamps", ["Buy them now."])],
        listings=[listing_of("Stores", {"Store": stock.index})],
        charts=[("clamps-used", several_curves({"Used": pd.Series([0.5, 1.0])}))],
        layers=lambda base: pipe_layer(base, "clamps", "Clamps by pipe", "{:.2f}".format, ""),
        links=["stock"],
    )


CLAMPS = Analysis(
    section="clamps",
    summary=ClampSummary,
    tables=[
        TableSpec("pipes", [number("clamps")]),
        TableSpec("stock", [text("store"), number("held")], "each store"),
    ],
    needs=lambda _: [needs.nodes],
    after=["damage"],
    run=count_clamps,
    view=show_clamps,
    headlines=["needed"],
    check=lambda _: notes.assume("clamps-per-repair", TWO_CLAMPS),
)


@pytest.fixture
def _clamps(monkeypatch):
    monkeypatch.setitem(ANALYSES, "clamps", CLAMPS)


@pytest.fixture
def bare_inventory(tmp_path):
    return write(tmp_path, "mains.csv", "id,length_m,diameter_mm,material\nA,900,200,PVC\n")


@pytest.mark.usefixtures("_clamps")
class TestANewAnalysis:
    def test_is_in_assess(self, village_file):
        results = mainshock.assess(village_file, overrides=KEYS)
        repairs = results.summary["damage"]["expected_repairs"]
        assert results.summary["clamps"] == {"needed": pytest.approx(2 * repairs)}
        assert results.pipes["clamps"].sum() == pytest.approx(2 * repairs)
        assert notes.Note("clamps-per-repair", TWO_CLAMPS) in results.notes

    def test_is_in_check(self, cli, village_file):
        assert TWO_CLAMPS in cli("check", village_file).out

    def test_is_in_a_sweep_which_runs_only_what_it_needs(self, village_file):
        vary = {"earthquake.pgv_cm_s": [10, 30]}
        swept = mainshock.sweep(village_file, vary, fields=["clamps.needed"])
        low, high = swept.sweep["clamps.needed"]
        assert high == pytest.approx(3 * low)  # the repair rate is linear in the velocity
        assert "connectivity-rules" not in {note.code for note in swept.notes}

    def test_its_headline_is_in_a_sweep_without_fields(self, village_file):
        swept = mainshock.sweep(village_file, {"earthquake.pgv_cm_s": [10]}, overrides=KEYS)
        assert {"damage.expected_repairs", "clamps.needed"} <= {*swept.sweep.columns}

    @pytest.mark.parametrize("has_manifest", [True, False])
    def test_is_in_the_saved_folder(self, village_file, tmp_path, has_manifest):
        results = mainshock.assess(village_file, overrides=KEYS, out=tmp_path / "out")
        if not has_manifest:  # so only the declaration says that the stores are text
            (tmp_path / "out" / "manifest.json").unlink()
        loaded = mainshock.load_results(tmp_path / "out")
        assert loaded.summary["clamps"] == results.summary["clamps"]
        pd.testing.assert_frame_equal(loaded.tables["stock"], results.tables["stock"])
        assert loaded.files == (ORDER if has_manifest else {})

    def test_is_in_the_terminal_and_the_report(self, cli, village_file, tmp_path):
        printed = cli("assess", village_file, *OPTIONS, "--out", "out").out
        summary = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))
        headline = f"{summary['clamps']['needed']:.3f} clamps"
        assert f"How many clamps? {headline}." in printed
        assert cli("report", "out", "--out", "redrawn").code == 0
        page = (tmp_path / "redrawn" / "report.html").read_text("utf-8")
        for part in ("Clamps to keep in stock", headline, "<td>007</td>", 'href="stock.csv"'):
            assert part in page
        assert '<div id="clamps-used"' in page
        assert {"clamps-used", "map: Clamps by pipe"} <= {*mainshock.figures(tmp_path / "out")}

    def test_is_left_out_among_others_if_a_need_is_unmet(self, bare_inventory):
        results = mainshock.assess(bare_inventory, overrides=KEYS)
        assert "clamps" not in results.summary
        assert "left-out-no-sources" in {note.code for note in results.notes}

    def test_is_refused_alone_if_a_need_is_unmet(self, bare_inventory):
        with pytest.raises(mainshock.InputError, match="without sources"):
            analyse(bare_inventory, ["clamps"], None, KEYS, Workers())


def test_a_column_has_one_owner():
    for table, columns in declared_columns().items():
        names = [name for column in columns for name in column.names.split()]
        assert len(names) == len(set(names)), table


def test_a_second_writer_of_a_column_is_refused(village_file, monkeypatch):
    monkeypatch.setitem(ANALYSES, "clamps", CLAMPS)
    monkeypatch.setitem(ANALYSES, "more_clamps", CLAMPS)
    with pytest.raises(ValueError, match="columns overlap"):
        mainshock.assess(village_file, overrides=KEYS)


def test_an_undeclared_table_is_refused(village_file, monkeypatch):
    monkeypatch.setitem(ANALYSES, "clamps", replace(CLAMPS, tables=CLAMPS.tables[:1]))
    with pytest.raises(ValueError, match="doesn't declare its table stock"):
        mainshock.assess(village_file, overrides=KEYS)


def test_two_charts_with_one_name_are_refused(village_file, monkeypatch):
    chapter = Chapter("clamps", "Clamps", charts=[("restoration", {})])
    monkeypatch.setitem(ANALYSES, "clamps", replace(CLAMPS, view=lambda *_: [chapter]))
    with pytest.raises(ValueError, match="Two charts are called restoration"):
        mainshock.figures(mainshock.assess(village_file, overrides=KEYS))


def test_analyses_name_only_others_that_exist():
    assert {name for each in ANALYSES.values() for name in (*each.after, *each.then)} <= {*ANALYSES}
