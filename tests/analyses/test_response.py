"""The morning after: tickets in, and each crew's work out."""

import numpy as np
import pyogrio
import pytest
from helpers import EXAMPLE, VILLAGE, model_text, write
from recoveries import figure, recover, warned

import mainshock
from mainshock.study.loading import load_study

HEADER = "ticket,pipe,type,status,crew"
CLOCK = {"response": {"earthquake_time": "2026-03-14T04:30", "now": "2026-03-15T07:00"}}
REPAIR_HOURS = 7.68


def respond(folder, rows, header=HEADER, **keys):
    return recover(folder, rows, header=header, analyses=["respond"], **CLOCK | keys)


def test_repaired_and_cancelled_tickets_get_no_crew(tmp_path):
    results = respond(tmp_path, "1,P1,break,Repaired,\n2,P2,leak,Cancelled,\n3,P5,break,New,")
    assert results.work_list["ticket"].tolist() == ["3"]
    assert figure(results, "initial_loss") >= 0.4 - 1e-9


def test_the_clock_the_valves_and_the_customers_of_one_break(tmp_path):
    """Half an hour to travel, and as long to close two valves."""
    job = respond(tmp_path, "T1,P5,break,open,").work_list.iloc[0]
    assert (job["shut_time"], job["finish_time"]) == ("2026-03-15 08:00", "2026-03-15 15:41")
    assert job["valves_to_close"] == "P5 at C; P5 at D"
    assert job["customers_restored"] >= 40 - 1e-6
    assert (job["longitude"], job["latitude"]) == pytest.approx((-122.275, 37.71))


def test_valves_are_named_by_their_own_ids(tmp_path):
    valves = write(tmp_path, "valves.csv", "id,pipe,node\nV7,P3,C\nV8,P4,C\n")
    results = respond(tmp_path, "T1,P5,break,open,", **{"restoration.valves_file": valves})
    assert results.work_list["valves_to_close"].item() == "V7; V8"


def test_what_is_shut_off_stays_shut_and_loses_no_water(tmp_path):
    results = respond(tmp_path, "T1,P5,leak,Valved off,")
    assert figure(results, "initial_loss") == pytest.approx(0.4)
    assert results.crew_tasks["task"].tolist() == ["repair leak"]
    assert figure(results) == pytest.approx(40 * (0.5 + REPAIR_HOURS) / 24)


def test_work_in_progress_keeps_its_crew(tmp_path):
    """Though the break matters more. Blue began four hours before the shift."""
    rows = "T1,P1,break,open,,\nT2,P2,leak,In progress,Blue,2026-03-15 03:00\n"
    rows += "T3,P3,leak,Crew on site,Red,"
    keys = {"restoration": {"services": 100}}
    jobs = respond(tmp_path, rows, f"{HEADER},started", **keys).work_list.set_index("ticket")
    assert jobs["crew"].to_dict() == {"T2": "Blue", "T3": "Red", "T1": "Blue"}
    assert jobs["finish_hour"][["T2", "T3"]].tolist() == pytest.approx(
        [REPAIR_HOURS - 4, REPAIR_HOURS]
    )


def test_customers_are_restored_by_pressure(tmp_path):
    """Nobody is cut off, but the thin main alone can't keep the pressure."""
    twin = model_text(
        junctions="A 0 30", reservoirs="R 40", pipes="Wide R A 900 300 120; Thin R A 900 80 120"
    )
    results = respond(tmp_path, "T1,Wide,break,isolated,", network=twin)
    assert results.work_list["customers_restored"].item() > 50
    assert results.work_list["customers_restored"].item() == pytest.approx(
        100 * figure(results, "initial_loss")
    )


def test_the_return_of_water_by_area_is_on_the_clock(tmp_path):
    areas = {"customers.areas_file": write(tmp_path, "a.csv", "node,area\nA,W\nB,W\nC,W\nD,E\n")}
    results = respond(tmp_path, "T1,P5,break,shut off,", **areas)
    assert results.areas.loc["E", "full_service_time_p50"] == "2026-03-15 15:11"


def test_a_goals_days_count_from_the_earthquake(tmp_path):
    goals = respond(tmp_path, "T1,P5,break,shut off,", goal=[{"days": 1}, {"days": 2}]).goals
    assert goals["met_probability"].tolist() == [0, 1]
    assert goals["days_to_meet_p50"].iloc[0] == pytest.approx((26.5 + 0.5 + REPAIR_HOURS) / 24)


def test_a_goal_whose_time_has_passed_is_not_called_met(tmp_path):
    results = respond(tmp_path, "T1,P5,break,repaired,", goal=[{"days": 1}, {"days": 2}])
    assert results.goals["met_probability"].fillna(-1).tolist() == [-1, 1]
    assert warned(results, "goals-past")


def test_tomorrows_export_keeps_todays_times(tmp_path):
    """The crew rests from 19:00 to 07:00."""
    today = respond(tmp_path, "T1,P5,break,open,\nT2,P2,break,open,").work_list.iloc[1]
    row = f"{today['ticket']},{today['pipe']},break,in progress,A,{today['start_time']}"
    later = respond(tmp_path, row, f"{HEADER},started", **{"response.now": "2026-03-16T07:00"})
    assert today["finish_time"] > "2026-03-16"
    assert later.work_list["finish_time"].item() == today["finish_time"]


def test_repairs_that_end_together_each_restore_their_own(tmp_path):
    fork = model_text(
        junctions="A 0 0; B 0 7; C 0 3",
        reservoirs="R 60",
        pipes="P0 R A 100 400 120; P1 A B 500 200 120; P2 A C 500 200 120",
    )
    rows, keys = "T1,P1,break,isolated,\nT2,P2,break,isolated,", {"restoration.crews": 2}
    jobs = respond(tmp_path, rows, network=fork, **keys).work_list.set_index("pipe")
    assert jobs["customers_restored"].to_dict() == pytest.approx({"P1": 70, "P2": 30})


def test_a_pump_alone_says_how_long_it_is_taken_to_be_out(tmp_path):
    pumped = model_text(
        junctions="A 0 0; B 0 5",
        reservoirs="R 0",
        pipes="P A B 100 200 120",
        pumps="Lift R A HEAD c",
        curves="c 10 50",
    )
    results = respond(tmp_path, "T1,Lift,break,open,", network=pumped)
    days = results.summary["recovery"]["assumed_outage_days"]["pump Lift"]
    assert figure(results) == pytest.approx(100 * days)
    assert results.work_list.empty
    assert warned(results, "facility-outages-assumed")


def test_when_all_is_repaired_nothing_is_lost(tmp_path):
    results = respond(tmp_path, "T1,P5,break,repaired,")
    assert figure(results) == 0
    assert warned(results, "no-tickets-outstanding")


def test_the_forecast_adds_to_the_loss_but_not_to_the_work_list(tmp_path):
    rows = "\n".join(f"T{n},P{n},leak,open," for n in range(1, 6))
    known = respond(tmp_path, rows)
    results = respond(tmp_path, rows, **{"earthquake.0.pgv_cm_s": 80, "recovery.samples": 24})
    forecast = results.summary["response"]["forecast"]
    assert results.work_list.equals(known.work_list)
    assert figure(results) > figure(known)
    assert results.pipes["unreported_repairs"].sum() == pytest.approx(forecast["repairs"]["mean"])
    samples = results.recovery_samples
    assert np.average(samples["repairs"], weights=samples["weight"]) == pytest.approx(
        5 + forecast["repairs"]["mean"], rel=0.15
    )


def test_a_slight_leak_weeks_later_is_no_outage(tmp_path):
    rows = "\n".join(f"T{n},P{n},leak,repaired," for n in range(1, 6))
    keys = {"earthquake.0.pgv_cm_s": 80, "recovery.samples": 24}
    samples = respond(tmp_path, rows, **keys).recovery_samples
    assert samples["days_to_last_repair"].max() > 30
    assert samples["days_to_90_percent"].max() < 14


def test_a_tanks_level_is_measured_or_simulated(tmp_path):
    """With its only feed broken, the tank lasts 0.8 days from its usual level."""
    town = model_text(
        junctions="A 0 10; B 0 0",
        reservoirs="R 55",
        tanks="T 50 4 0 5 15 0",
        pipes="Feed R B 100 100 120; In B T 100 300 120; Out T A 100 300 120",
    )
    rows = "T1,Feed,break,shut off,"
    assert figure(respond(tmp_path, rows, network=town), "initial_loss") == pytest.approx(
        1, abs=0.01
    )
    measured = {"response.tank_levels_m": {"T": 3}}
    assert figure(respond(tmp_path, rows, network=town, **measured)) == pytest.approx(0, abs=0.01)


def test_the_command_writes_layers_and_sheets_and_updates_them(cli, tmp_path):
    write(tmp_path, "net.inp", VILLAGE)
    first = "T1,P5,break,open,,<b>Elm</b> St\nT2,P2,leak,open,,=Oak Rd\n"
    for rows, left in ((first, ["T1", "T2"]), (first.replace("open", "done", 1), ["T2"])):
        write(tmp_path, "tickets.csv", f"{HEADER},address\n{rows}")
        outcome = cli("respond", "net.inp", "--tickets", "tickets.csv", "--now", "2026-03-15 07:00")
        assert outcome.code == 0, outcome.err
        folder = tmp_path / "response-results"
        meta, _, points, columns = pyogrio.raw.read(folder / "results.gpkg", layer="work_list")
        assert [*columns[[*meta["fields"]].index("ticket")]] == left
        assert len(points) == len(left)
        sheets = (folder / "crew_sheets.html").read_text("utf-8")
        assert ("&lt;b&gt;Elm" in sheets) == ("T1" in left)
        assert "Work list" in (folder / "report.html").read_text("utf-8")
        assert mainshock.load_results(folder).work_list["ticket"].tolist() == left


def test_the_example_tickets_are_read_without_a_doubt(cli):
    outcome = cli(
        "damage",
        EXAMPLE / "town.inp",
        f"--set=earthquake.damage_file={EXAMPLE}/tickets.csv",
        "--json",
    )
    assert outcome.summary["response"]["tickets"] == {
        "in progress": 2,
        "open": 18,
        "repaired": 3,
        "shut off": 1,
    }


@pytest.mark.parametrize(
    ("study", "changes", "has_shaking"),
    [
        ("pgv_cm_s = 30\n[response]\nleak_report_hours = 9", {"damage_file": "t.csv"}, False),
        ("pgv_cm_s = 30\ndamage_file = 'old.csv'", {"damage_file": "t.csv"}, True),
        ("pgv_cm_s = 30\n[response]\nnow = 2026-03-15T07:00:00", {"damage_file": "t.csv"}, True),
        ("damage_file = 't.csv'", {"pgv_cm_s": 30}, True),
    ],
)
def test_options_keep_real_shaking_but_not_a_scenario(tmp_path, study, changes, has_shaking):
    write(tmp_path, "net.inp", VILLAGE)
    tickets = write(tmp_path, "t.csv", f"{HEADER}\nT1,P5,break,open,")
    path = write(tmp_path, "s.toml", f"[network]\nfile = 'net.inp'\n[[earthquake]]\n{study}")
    keys = {f"earthquake.{k}": tickets if v == "t.csv" else v for k, v in changes.items()}
    (earthquake,) = load_study(path, keys | {"response.now": "2026-03-15T07:00"}).earthquake
    assert (earthquake.damage_file.name, earthquake.has_forecast) == ("t.csv", has_shaking)


def test_the_present_cannot_be_before_the_earthquake(tmp_path):
    with pytest.raises(mainshock.InputError, match="now is before earthquake_time"):
        respond(tmp_path, "T1,P5,break,open,", **{"response.now": "2026-03-13T07:00"})
