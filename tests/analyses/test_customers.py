"""People, areas, critical customers, fire flows and goals, on networks to follow by hand."""

import numpy as np
import pytest
from gis import write_layer
from helpers import answer_text, model_text, write
from recoveries import BY_CONNECTIVITY, FOUND, JOB, figure, recover, warned
from shapely import box

import mainshock

# In the village, D has 40% of the demand, at the end of P5.
OUT = FOUND + JOB
WEST, EAST = box(-122.31, 37.69, -122.275, 37.72), box(-122.275, 37.69, -122.26, 37.72)
# Two dead ends: to a town, and to a small hospital.
FORK = model_text(
    junctions="A 0 0; Town 0 9; H 0 1",
    reservoirs="R 60",
    pipes="P0 R A 100 400 120; P1 A Town 500 200 120; P2 A H 500 150 120",
)


def districts(folder, shapes=(WEST, EAST), **columns):
    columns = {"name": ["West", "East"], "population": [100, 900]} | columns
    return {"customers.areas_file": write_layer(folder / "areas.gpkg", [*shapes], columns)}


def critical(folder, text="name,node\nHospital,D\nSchool,B\n"):
    return {"customers.critical_file": write(folder, "critical.csv", text)}


def test_people_and_their_emergency_water_on_each_day(tmp_path):
    results = recover(tmp_path, "P5,0,2", **BY_CONNECTIVITY, **{"customers.people": 1000})
    days = figure(results) / 40
    assert 1 < days < 2
    table = results.people_by_day
    assert [*table["people_without_water"]] == pytest.approx([400, 400 * (days - 1)], rel=0.01)
    assert [*table["emergency_water_m3_day"]] == pytest.approx(
        [*table["people_without_water"] * 0.015]
    )
    assert table["people_without_water"].sum() == pytest.approx(figure(results, "lost_person_days"))


def test_people_live_where_the_polygons_say(tmp_path):
    results = recover(tmp_path, "P5,0,1", **BY_CONNECTIVITY, **districts(tmp_path))
    assert results.summary["recovery"]["people"] == 1000
    assert figure(results) == pytest.approx(40 * OUT)
    assert figure(results, "lost_person_days") == pytest.approx(900 * OUT)
    areas = results.areas
    assert areas["lost_service_days"].to_dict() == pytest.approx({"West": 0, "East": 40 * OUT})
    assert areas["days_to_full_service_p50"].to_dict() == pytest.approx({"West": 0, "East": OUT})
    assert "900 people" in answer_text(results, "recovery")


def test_areas_and_goals_change_no_sampled_outcome(tmp_path):
    keys = {"earthquake.pgv_cm_s": 150, "recovery.samples": 12}
    plain = recover(tmp_path, **keys)
    split = recover(tmp_path, **keys, **districts(tmp_path), goal=[{"of": "East", "days": 1}])
    assert figure(plain) > 0
    assert split.recovery_samples.equals(plain.recovery_samples)
    assert split.areas["lost_service_days"].sum() == pytest.approx(figure(plain))
    assert split.areas["lost_person_days"].sum() == pytest.approx(figure(split, "lost_person_days"))


def test_an_area_without_customers_is_named(tmp_path):
    shapes = WEST, EAST, box(-122.2, 37.69, -122.1, 37.72)
    keys = districts(tmp_path, shapes, name=["West", "East", "Marsh"], population=[100, 900, 0])
    results = recover(tmp_path, "P5,0,1", **keys)
    assert [*results.areas.index] == ["West", "East"]
    assert any("Marsh" in text for text in results.summary["warnings"])


def test_customers_in_no_area_keep_the_total(tmp_path):
    keys = {"customers.areas_file": write(tmp_path, "areas.csv", "node,area\nA,1\nB,1\n")}
    results = recover(tmp_path, "P1,0,1", **keys)
    assert results.areas["services"].to_dict() == pytest.approx({"1": 30, "(in no area)": 70})
    assert results.areas["lost_service_days"].sum() == pytest.approx(figure(results))


def test_an_area_typed_in_two_ways_is_one(tmp_path):
    path = write(tmp_path, "areas.csv", "node,area\nA,West\nB,WEST.\nC,1.1\nD,11\n")
    services = recover(tmp_path, "P1,0,1", **{"customers.areas_file": path}).areas["services"]
    assert services.to_dict() == pytest.approx({"West": 30, "1.1": 30, "11": 40})


def test_a_critical_customer_and_what_it_depends_on(tmp_path):
    results = recover(tmp_path, "P5,0,2", **critical(tmp_path))
    chances = results.critical_customers.filter(like="water_probability")
    assert chances.to_numpy().tolist() == [[0, 0, 1, 1, 1], [1, 1, 1, 1, 1]]
    parts = results.critical_dependencies.loc["Hospital"]
    assert {*parts["id"][parts["is_only_path"]]} == {"R", "P1", "P5"}
    shares = parts.set_index("id")["share_of_supply"]
    assert shares["P3"] + shares["P4"] == pytest.approx(1, abs=1e-4)


def test_two_hours_between_shut_offs_are_no_return(tmp_path):
    """Each of three leaks in series is shut off for its repair, and the first cuts off most."""
    line = model_text(
        junctions="A 0 1; B 0 1; C 0 2",
        reservoirs="R 60",
        pipes="P1 R A 100 300 120; P2 A B 100 250 120; P3 B C 100 200 120",
    )
    keys = critical(tmp_path, "name,node\nH,C") | {"goal": [{"of": "H", "days": 1}, {"days": 1}]}
    results = recover(tmp_path, "P1,1,0\nP2,1,0\nP3,1,0", network=line, **keys)
    assert figure(results, "days_to_full_service") == pytest.approx(FOUND + 3 * JOB)
    assert [*results.goals["days_to_meet_p50"]] == pytest.approx([FOUND + 3 * JOB] * 2)


def test_a_population_may_be_text_with_commas(tmp_path):
    results = recover(tmp_path, "P5,0,1", **districts(tmp_path, population=["1,000", "6,000"]))
    assert results.summary["recovery"]["people"] == pytest.approx(7000)


def test_water_at_night_alone_is_not_water(tmp_path):
    """The thin main keeps the pressure at midnight, when each day of the results ends."""
    twin = model_text(
        junctions="A 0 30 day",
        reservoirs="R 40",
        pipes="Wide R A 900 300 120; Thin R A 900 80 120",
        patterns="day" + " 0.1" * 6 + " 1.3" * 18,
    )
    results = recover(tmp_path, "Wide,0,3", network=twin, **critical(tmp_path, "name,node\nH,A"))
    chances = results.critical_customers.filter(like="water_probability")
    assert chances.to_numpy().tolist() == [[0, 0, 1, 1, 1]]


@pytest.mark.parametrize("basis", ["hydraulics", "connectivity"])
def test_crews_give_a_hospital_priority(tmp_path, basis):
    keys = critical(tmp_path, "name,node\nHospital,H\n") | {"recovery.basis": basis}
    analyses = "recovery", "repair_order"

    def first_repair(**more):
        results = recover(
            tmp_path, "P1,0,1\nP2,0,1", network=FORK, analyses=analyses, **keys, **more
        )
        return results.work_list["pipe"].iloc[0]

    assert first_repair() == "P2"
    assert first_repair(**{"customers.critical_priority": 0}) == "P1"


def test_a_hospital_far_from_any_node_is_named(tmp_path):
    text = "name,lon,lat\nNear,-122.2701,37.7101\nFar Clinic,-122.0,37.71\n"
    results = recover(tmp_path, "P5,0,1", **critical(tmp_path, text))
    assert results.critical_customers["node"].to_dict() == {"Near": "D"}
    assert any("Far Clinic" in text for text in results.summary["warnings"])


def test_a_fire_flow_returns_later_than_service(tmp_path):
    """The thin main carries the demand, but not a fire too."""
    twin = model_text(
        junctions="A 0 2", reservoirs="R 60", pipes="Wide R A 900 300 120; Thin R A 900 100 120"
    )
    keys = {"customers.fire_flow_l_s": {"A": 60}, "goal": [{"of": "fire", "days": 0.5}]}
    results = recover(tmp_path, "Wide,0,1", network=twin, **keys)
    assert figure(results, "days_to_full_service") < 0.2
    assert results.fire_flow.loc["A", "days_to_return_p50"] == pytest.approx(OUT)
    assert results.goals["met_probability"].item() == 0


def test_a_fire_flow_that_was_never_there_is_named(tmp_path):
    results = recover(tmp_path, "P2,1,0", **{"customers.fire_flow_l_s": {"D": 500}})
    assert warned(results, "fire-flow-never-met")
    assert np.isinf(results.fire_flow.loc["D", "days_to_return_p50"])


def test_each_kind_of_goal(tmp_path):
    goals = [
        {"of": "system", "share": 0.6, "days": 0},
        {"of": "system", "share": 0.9, "days": 0.5},
        {"of": "east", "days": 1},
        {"of": "School", "days": 0},
        {"of": "critical", "days": 0.5},
        {"of": "critical", "share": 0.5, "days": 0.5},
    ]
    keys = BY_CONNECTIVITY | districts(tmp_path) | critical(tmp_path)
    table = recover(tmp_path, "P5,0,1", goal=goals, **keys).goals
    assert [*table["met_probability"]] == [1, 0, 1, 1, 0, 1]
    assert [*table["days_to_meet_p90"]] == pytest.approx([0, OUT, OUT, 0, OUT, 0])


def test_a_goal_on_one_main_has_the_poisson_chance(tmp_path):
    main = model_text(junctions="A 0 1", reservoirs="R 60", pipes="P R A 9000 200 120")
    keys = {"earthquake.pgv_cm_s": 60, "damage.scatter": False, "recovery.samples": 300}
    keys |= BY_CONNECTIVITY | {"recovery.shut_off_for_leaks": False}
    results = recover(tmp_path, network=main, goal=[{"days": 0.1}], **keys)
    goal, exact = results.goals.iloc[0], np.exp(-results.summary["damage"]["expected_breaks"])
    assert 0.2 < exact < 0.9
    assert goal["met_probability_low"] <= exact <= goal["met_probability_high"]
    assert goal["met_probability"] == pytest.approx(exact, abs=0.04)


@pytest.mark.parametrize("basis", ["hydraulics", "empirical"])
def test_a_system_goal_agrees_with_the_samples(tmp_path, basis):
    keys = {"earthquake.pgv_cm_s": 150, "recovery.samples": 24, "recovery.basis": basis}
    results = recover(tmp_path, goal=[{"days": 2}], **keys)
    samples, goal = results.recovery_samples, results.goals.iloc[0]
    in_time = samples["weight"][samples["days_to_90_percent"] <= 2].sum()
    assert 0 < in_time < 1
    assert goal["met_probability"] == pytest.approx(in_time)
    assert goal["days_to_meet_p50"] == pytest.approx(figure(results, "days_to_90_percent", "p50"))


def test_a_what_if_moves_a_goal(tmp_path):
    keys = {"goal": [{"days": 1}], "what_if": {"Two crews": {"restoration": {"crews": 2}}}}
    results = recover(tmp_path, "P5,0,2", analyses=("recovery", "what_ifs"), **keys)
    assert results.goals["met_probability"].item() == 0
    assert results.what_if_goals["met_probability"].iloc[-1] == 1


def test_a_goal_for_an_unknown_name_is_refused(tmp_path):
    with pytest.raises(mainshock.InputError, match=r"(?s)'Hospitl'.*Did you mean 'Hospital'"):
        recover(tmp_path, "P5,0,1", goal=[{"of": "Hospitl", "days": 1}], **critical(tmp_path))


def test_porters_curve_leaves_out_what_it_cannot_see(tmp_path):
    keys = {"recovery.basis": "empirical", "goal": [{"of": "East", "days": 1}, {"days": 9}]}
    results = recover(tmp_path, "P5,0,1", **keys, **districts(tmp_path))
    assert results.areas is None
    assert results.goals["met_probability"].isna().tolist() == [True, False]
    assert warned(results, "goals-not-assessed")
