import json
import re
import subprocess
import sys

import pytest
from helpers import VILLAGE, shakemap_text, write

import mainshock

FILES = {"summary.json", "study.toml", "report.html", "results.gpkg", "manifest.json"}
FILES |= {"pipes.csv", "nodes.csv", "samples.csv", "restoration.csv"}
FILES |= {f"repairs_by_{name}.csv" for name in ("event", "day", "cause", "material", "diameter")}
FILES |= {"effect_values.csv", "cut_sets.csv", "cut_set_groups.csv"}
FILES |= {f"supermatrix_{name}.csv" for name in ("unweighted", "weighted", "limit")}
FILES |= {"repair_density_by_event.csv"}


def test_the_demo_needs_no_files(cli, tmp_path):
    quick = ("--set", "recovery.basis=connectivity", "--set", "recovery.samples=8")
    outcome = cli("demo", "--samples", 30, *quick)
    assert outcome.code == 0
    for words in (
        "budget buy",
        "synthetic",
        "What breaks?",
        "Who loses water?",
        "For how long?",
        "report.html",
    ):
        assert words in outcome.out
    assert {path.name for path in (tmp_path / "demo-results").iterdir()} == FILES | {
        f"plan_{n}{end}" for n in (1, 2, 3) for end in (".inp", "_attributes.csv")
    } | {
        f"{name}.csv"
        for name in (
            "service_samples",
            "tanks",
            "fires",
            "facilities",
            "work_list",
            "repair_curves",
            "repair_steps",
            "what_ifs",
            *("people_by_day", "areas", "critical_customers", "critical_dependencies"),
            *("goals", "what_if_goals"),
            *("what_if_curves", "what_if_recovery", "recovery", "recovery_samples", "crew_tasks"),
            *("break_records", "cohorts", "survival_curves", "survival_fits", "backtest", "plan"),
        )
    }


def test_json_is_the_summary_alone_and_warnings_go_aside(cli, village_file, tmp_path):
    outcome = cli("assess", village_file, "--pgv", 80, "--json", "--out", "a/b")
    assert outcome.summary == json.loads((tmp_path / "a/b/summary.json").read_text())
    warnings = outcome.summary["warnings"]
    assert warnings
    assert outcome.err == "".join(f"Warning: {each}\n" for each in warnings)


@pytest.mark.parametrize(
    ("command", "parts"),
    [
        ("check", set()),
        ("damage", {"damage"}),
        ("reliability", {"damage", "reliability"}),
        ("restore", {"damage", "restoration"}),
    ],
)
def test_each_analysis_alone_agrees_with_assess(cli, village_file, tmp_path, command, parts):
    shaking = ("--magnitude", 6.5, "--epicenter", "-122.2,37.6", "--seed", 3, "--samples", 200)
    alone = cli(command, village_file, *shaking, "--json").summary
    assert "Assumed:" in cli(command, village_file, *shaking).out
    assert list(tmp_path.iterdir()) == [village_file]
    whole = cli("assess", village_file, *shaking, "--json").summary
    assert alone.keys() & {"damage", "reliability", "restoration"} == parts
    assert all(alone[part] == whole[part] for part in {"network", "earthquakes", *parts})
    if parts:
        cli(command, village_file, *shaking, "--out", "alone")
        assert mainshock.load_results(tmp_path / "alone").summary == alone


def test_set_takes_numbers_lists_and_bare_text(cli, village_file):
    settings = ["network.default_material=ductile iron", "restoration.crews=[[1, 2]]"]
    settings += ["damage.scatter=false", "earthquake.pgv_cm_s=25.4"]
    arguments = [part for setting in settings for part in ("--set", setting)]
    summary = cli("restore", village_file, *arguments, "--json").summary
    assert summary["damage"]["expected_repairs"] == pytest.approx(0.5 * 0.03623 * 5167 / 304.8)
    assert summary["restoration"]["crews"] == [[1, 2]]


def test_a_network_alone_can_be_checked(cli, village_file):
    outcome = cli("check", village_file)
    assert outcome.code == 0
    assert "5 pipes, 5.2 km" in outcome.out
    assert "100% of the length" in outcome.out


def test_init_writes_a_study_that_runs_and_overwrites_nothing(cli, village_file, tmp_path):
    write(tmp_path, "pipes.csv", "Pipe,MAT\nP1,pvc\n")
    given = (
        village_file,
        "--attributes",
        "pipes.csv",
        "--magnitude",
        6,
        "--epicenter",
        "-122.2,37.6",
    )
    assert cli("init", *given, "--out", "work").code == 0
    text = (tmp_path / "work/study.toml").read_text()
    assert 'file = "../village.inp"' in text
    assert "flows in LPS" in text
    assert "MAT (as material)" in text
    assert (
        cli("assess", "work/study.toml", "--json").summary
        == cli("assess", *given, "--json").summary
    )
    assert cli("init", village_file, "--out", "work").code == 2
    assert (tmp_path / "work/study.toml").read_text() == text


def test_the_examples_in_a_fresh_study_are_valid(cli, village_file, tmp_path):
    assert cli("init", village_file).code == 0
    assert "No earthquake" in cli("assess", "study.toml").err
    text = (tmp_path / "study.toml").read_text()
    keys = "magnitude|epicenter|model|site|services|crews|reliance|availability|recovery_per_day"
    keys += "|budgets|objective|replace_cost_per_mm_m|people|of|share|days"
    # The village has no break log, and no tanks.
    examples = rf"^# (\[(?!condition|fragility)|({keys}) =)"
    write(tmp_path, "study.toml", re.sub(examples, r"\1", text, flags=re.MULTILINE))
    assert cli("assess", "study.toml", "--json").summary["restoration"]["services"] == 20000


def test_repairs_that_never_end_are_null_not_a_number(cli, village_file):
    write(village_file.parent, "found.csv", "id,leaks,breaks\nP5,0,1\n")
    arguments = ("assess", village_file, "--set", "earthquake.damage_file=found.csv")
    arguments += ("--set", "restoration.crews=0")
    summary = cli(*arguments, "--json").summary
    assert summary["restoration"]["days_to_full_service"] is None
    assert summary["recovery"]["days_to_full_service"]["p50"] is None
    assert "Not restored within 3,650 days" in cli(*arguments).out


def test_no_shaking_is_an_answer(cli, village_file):
    out = cli("assess", village_file, "--pgv", 0).out
    assert "No repairs" in out
    assert "No loss of service" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("vilage.inp --pgv 30", "mean village.inp"),
        ("empty.inp --pgv 30", "file is empty"),
        ("cut.inp --pgv 30", "truncated"),
        ("binary.inp --pgv 30", "binary data"),
        ("grid.xml --pgv 30", "after --shakemap"),
        (". --pgv 30", "is a folder"),
        pytest.param(f"{'x' * 300}.inp --pgv 30", "x.inp: ", id="long name"),
        ("village.inp", "No earthquake"),
        ("village.inp --shakemap village.inp", "isn't XML"),
        ("village.inp --shakemap grid.xml", "doesn't cover"),
        ("village.inp --shakemap grid.xml --pgv 30", "don't go together"),
        ("village.inp --pgv -3", "pgv_cm_s can't be -3"),
        ("village.inp --pgv nan", "finite"),
        ("village.inp --magnitude 7", "needs epicenter"),
        ("village.inp --magnitude 7 --epicenter 1", "longitude, then latitude"),
        ("village.inp --magnitude 70 --epicenter -122,37", "magnitude can't be 70"),
        ("village.inp --pgv 30 --samples 0", "samples can't be 0"),
        ("village.inp --pgv 30 --seed -1", "seed can't be -1"),
        ("village.inp --pgv 30 --workers 0", "workers can't be 0"),
        ("village.inp --pgv 30 --set damage.rat=mean", "mean damage.rate"),
        ("village.inp --pgv 30 --set damage.rate", "section.key=value"),
        ("village.inp --pgv 30 --set network.default_material=wood", "cast iron"),
        ("village.inp --pgv 30 --out village.inp", "is a file"),
        ("village.inp --pgv 30 --out .", "folder that you are in"),
    ],
)
def test_bad_input_exits_2_with_a_fix_and_writes_nothing(
    cli, village_file, tmp_path, arguments, message
):
    write(tmp_path, "empty.inp", "")
    write(tmp_path, "cut.inp", VILLAGE.split("P4")[0])
    write(tmp_path, "binary.inp", bytes(range(256)))
    write(tmp_path, "grid.xml", shakemap_text(lambda *_: 9, west=10, east=11))
    before = set(tmp_path.iterdir())
    outcome = cli("assess", *arguments.split(), "--json")
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
    assert "\nFix: " in outcome.err
    assert set(tmp_path.iterdir()) == before


def test_ids_stay_text_in_the_terminal(cli, tmp_path):
    path = write(tmp_path, "net.inp", VILLAGE.replace("P4", "x[/red]:smile:\x1b[2J"))
    assert "x[/red]:smile:\ufffd[2J" in cli("damage", path, "--pgv", 30).out


def test_a_terminal_shows_progress(cli, village_file, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    outcome = cli("reliability", village_file, "--pgv", 30, "--json")
    assert "Tracing who is cut off" in outcome.err
    assert outcome.summary["reliability"]["samples"] == 1000


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "mainshock", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, errors="replace")
    assert "assess" in done.stdout
    assert "numpy" not in done.stderr


def test_every_public_name_loads():
    assert [getattr(mainshock, name).__name__ for name in mainshock.__all__] == mainshock.__all__


def test_the_summary_says_where_the_network_is_and_what_was_guessed(cli, village_file):
    out = cli("assess", village_file, "--magnitude", 6.5, "--epicenter", "-122.2,37.6").out
    for words in ("longitude -122.28", "760 m/s (rock)", "an estimated 428", "An assumed 1 crew"):
        assert words in out
    given = ("--set", "restoration.services=500", "--set", "restoration.crews=1")
    out = cli("assess", village_file, "--pgv", 3, *given).out
    assert "Hardly any loss" in out
    assert not re.findall(r"estimated [\d,]+ services|assumed 1 crew", out)


def test_the_fix_for_an_unknown_material_works_as_printed(cli, village_file, tmp_path):
    write(tmp_path, "pipes.csv", "id,material\nP1,G.R.P.\n")
    given = ("check", village_file, "--attributes", "pipes.csv")
    setting = re.search(r'--set "(.*?)MATERIAL"', cli(*given).err)[1]
    assert cli(*given, "--set", f"{setting}pvc").code == 0
