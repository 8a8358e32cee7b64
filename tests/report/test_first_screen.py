"""One answer to each question, from the recovery, in the terminal and on the first screen."""

import copy
import re
from dataclasses import replace

import pandas as pd
import pytest
from helpers import VILLAGE, chapter, model_text, write

import mainshock
from mainshock.display.ranges import elapsed_range
from mainshock.report.chapters import chapters_of, first_screen
from mainshock.report.page import render_report

WHO, HOW_LONG, WHAT_IF = "Who loses water?", "For how long?", "What would shorten it?"
STUDY = """
[network]
file = "village.inp"
[[earthquake]]
pgv_cm_s = 50
[damage]
k_factors = { "cast iron" = { k1 = 5 } }
[simulation]
samples = 40
[recovery]
samples = 12
[hydraulics]
fire_flow_l_s = { C = 10 }
[restoration]
services = 1000
crews = 1
[plan]
objective = "lost-service-days"
budgets = [2e6]
search_samples = 50
[what_if.Crews]
restoration.crews = 3
[what_if.Generators]
hydraulics.generators = true
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("village")
    write(folder, "village.inp", VILLAGE)
    return write(folder, "study.toml", STUDY)


@pytest.fixture(scope="module")
def assessed(study):
    return mainshock.assess(study, workers=1)


def rows(results):
    return {brief.question: brief for _, brief in first_screen(chapters_of(results))}


def outcomes(p5, p50, p95, mean=None, low=None, high=None):
    return {"mean": mean, "low": low, "high": high, "p5": p5, "p50": p50, "p95": p95}


USUAL = {
    "initial_loss": outcomes(0.1, 0.4, 0.7, 0.4, 0.3, 0.5),
    "peak_loss": outcomes(0.1, 0.4, 0.7, 0.4, 0.3, 0.5),
    "days_to_90_percent": outcomes(0.25, 2, 9, 3, 2, 4),
    "days_to_full_service": outcomes(0.5, 3, 12, 4, 3, 5),
    "lost_service_days": outcomes(10, 900, 9000, 45_000, 40_000, 52_000),
    "cost": outcomes(1, 2, 3, 34.65e6, 30e6, 40e6),
    "later_outage_probability": 0,
    "unrestored_probability": 0,
    "tail_share": 0.6,
}


def with_recovery(results, **figures):
    recovery = results.summary["recovery"] | USUAL | figures
    shares = recovery["peak_loss"].items()
    recovery["peak_people"] = {end: recovery["people"] * (share or 0) for end, share in shares}
    return replace(results, summary=results.summary | {"recovery": recovery})


def test_headlines_are_medians_with_their_range_and_money_is_the_mean(assessed):
    screen = rows(with_recovery(assessed))
    assert (screen[WHO].headline, screen[WHO].spread) == ("40% of services", "10% to 70%")
    for words in ("400 of 1,000 services", "an estimated 1,200 people", "300 to 2,100 people"):
        assert words in screen[WHO].text
    assert "lack of a class: 1 well or treatment plant." in screen[WHO].rests_on
    assert screen[HOW_LONG].headline == "About 3 days to full service"
    assert screen[HOW_LONG].spread == "12 hours to 12 days"
    for words in (
        "90% service is reached after 2 days (6 hours to 9 days)",
        "mean loss is 45,000 service-days (95% interval: 40,000 to 52,000). A service-day is",
        "At $770 per service-day, the mean cost is $35 million.",
        "The worst 1% of outcomes give 60%",
    ):
        assert words in screen[HOW_LONG].text
    assert "35 million NZD" in rows(with_recovery(assessed, currency="NZD"))[HOW_LONG].text


@pytest.mark.parametrize(
    ("figures", "question", "words"),
    [
        ({"peak_loss": outcomes(0, 0, 0.7, 0.1)}, WHO, "Probably nobody|0% to 70%|700 services"),
        ({"peak_loss": outcomes(0, 0, 0, 0.001)}, WHO, "Hardly any loss|In the median outcome"),
        ({"peak_loss": outcomes(1, 1, 1, 1), "people": 15_600}, WHO, "15,600 people"),
        ({"peak_loss": outcomes(0, 0, 0, 0)}, WHO, "Hardly any loss|In the 12 outcomes simulated"),
        ({"basis": "connectivity", "basis_error": [0.02, 0.9]}, WHO, "0.02 to 0.9 times"),
        ({"estimated": ["services", "crews"]}, WHO, "an estimated 1,000 services|or 1,200 people"),
        ({"estimated": ["crews"]}, HOW_LONG, "An assumed 1 crew"),
        ({"days_to_full_service": outcomes(0, 0, 4, 1)}, HOW_LONG, "probably stays|0 to 4 days"),
        (
            {"days_to_full_service": outcomes(1, 3, None), "unrestored_probability": 0.2},
            HOW_LONG,
            "1 day to never|In 20% of outcomes, service is not restored|at least 45,000",
        ),
        (
            {"later_outage_probability": 0.8, "days_to_end_of_outages": outcomes(2, 31, 40)},
            HOW_LONG,
            "In 80% of outcomes|last such dip ends after 31 days (2 to 40 days)",
        ),
        ({"lost_service_days": outcomes(0, 1, 2, 50, 20, None)}, HOW_LONG, "20 or more"),
    ],
)
def test_unusual_recoveries_are_worded(assessed, figures, question, words):
    results = with_recovery(assessed, **figures)
    text = " ".join(vars(rows(results)[question]).values())
    assert [each for each in words.split("|") if each not in text] == []
    assert "None" not in render_report(results).partition('id="about-map"')[0].partition("<main")[2]


def test_ranges_of_time():
    spans = [(0, 0.5), (0.25, 0.5), (1, 3), (0.5, 3), (2, 2), (None, None), (0.01, None)]
    assert [elapsed_range(*each) for each in spans] == [
        *("0 to 12 hours", "6 to 12 hours", "1 to 3 days", "12 hours to 3 days"),
        *("", "", "14 minutes to never"),
    ]


def scrambled(value):
    if isinstance(value, dict):
        return {key: scrambled(inner) for key, inner in value.items()}
    return 0.77 * value if isinstance(value, float) else value


def test_no_figure_of_the_papers_reaches_the_first_screen_or_the_terminal(assessed, capsys):
    from mainshock.cli.terminal import show_answers

    summary = copy.deepcopy(assessed.summary)
    for section in ("restoration", "service"):
        summary[section] = scrambled(summary[section])
    for field in ("all_connected", "demand_connected", "sampled"):
        summary["reliability"][field] = scrambled(summary["reliability"][field])
    for what_if in summary["what_ifs"].values():
        for field in ("lost_service_days", "days_to_full_service", "service_days_saved"):
            what_if[field] = scrambled(what_if[field])
    # A plan's share of its own measure stays as it is.
    plan = summary["plan"]
    plan["baseline"] *= 2
    for each in plan["plans"]:
        each |= {key: 2 * each[key] for key in ("value", "gain", "gain_low", "gain_high")}
    summary["repair_order"] |= {"initial": 0.123, "days_to_last_repair": 123.0}
    changed, printed = replace(assessed, summary=summary), []
    assert rows(changed) == rows(assessed)
    for results in (assessed, changed):
        show_answers(results)
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1]
    assert "Porter's curve" in rows(assessed)["What does the budget buy?"].text
    assert "When is fire flow back?" in printed[0]
    assert "One example outcome" in printed[0]


def test_the_papers_figures_are_in_the_appendix_and_say_why_they_differ(assessed):
    body, _, appendix = render_report(assessed).partition('id="appendix"')
    for name in ("restoration", "reliability", "service", "metrics", "rules", "plan_measures"):
        assert f'id="about-{name}"' in appendix
        assert chapter(assessed, name).why_it_differs
    assert not re.findall("demand is met|expected damage,|Why this differs", body)
    figures = mainshock.figures(assessed)
    assert {"recovery", "restoration", "map: Days without water"} <= {*figures}
    assert {trace.line.shape for trace in figures["recovery"].data} == {"hv"}


def test_the_papers_figures_stay_the_answer_of_their_own_commands(cli, study):
    assert "Who is cut off?" in cli("reliability", study).out
    assert "Who loses pressure?" in cli("service", study).out


def test_the_network_method_is_not_shown_twice(study):
    keys = {"restoration.method": "network"}
    results = mainshock.assess(study, overrides=keys | {"what_if": {}}, workers=1)
    (answer,) = chapter(results, "restoration").answers
    assert answer.details[0].startswith("At the expected damage")
    curve = mainshock.figures(results)["restoration"].data[-1]
    assert curve.y[0] == pytest.approx(100 * results.empirical_restoration["service"].iloc[0], 1e-4)


def test_the_chart_ends_with_the_outage_and_not_with_its_tail(assessed):
    curve = pd.DataFrame(1.0, [0, 1, 5, 900, 950], assessed.recovery.columns)
    curve["service"], curve["service_p5"] = [0.6, 0.9, 0.9999, 0.9999, 1], [0.2, 0.5, 1, 1, 1]
    axis = mainshock.figures(replace(assessed, recovery=curve))["recovery"].layout.xaxis
    assert axis.range == pytest.approx((0, 5), abs=0.5)
    # A shallow dip is shown if an aftershock causes it.
    curve = curve.set_axis([0, 1, 5, 20, 21]).assign(service_p5=[0.2, 0.5, 1, 0.98, 1])
    summary = assessed.summary | {"earthquakes": [{"day": 20, "magnitude": 5.9}]}
    chart = mainshock.figures(replace(assessed, recovery=curve, summary=summary))["recovery"]
    assert [mark.text for mark in chart.layout.annotations] == ["M 5.9"]


@pytest.mark.parametrize(
    ("first", "second", "headline"),
    [
        ((500, 400, 600), (0, 0, 0), "Crews saves most"),
        ((500, -10, 900), (0, 0, 0), "No sure saving"),
        ((500, None, None), (0, 0, 0), "No sure saving"),
        ((500, -10, 900), (100, 50, None), "Generators is a sure saving"),
        ((1e-7, 1e-7, 1e-7), (-50, None, -10), "None of these"),
    ],
)
def test_only_a_sure_saving_wins(assessed, first, second, headline):
    summary = copy.deepcopy(assessed.summary)
    for name, saved in (("Crews", first), ("Generators", second)):
        ends = dict(zip(("value", "low", "high"), saved, strict=True))
        summary["what_ifs"][name] |= {"mean_service_days_saved": ends, "mean_money_saved": ends}
    brief = rows(replace(assessed, summary=summary))[WHAT_IF]
    assert brief.headline == headline
    assert "It adds generators, and the network has no pumps." in brief.text


def test_one_broken_stub_has_one_small_answer(cli, tmp_path):
    pipes = "MAIN R A 1000 300 120; STUB A H 50 25 120"
    write(
        tmp_path, "n.inp", model_text(junctions="A 0 49.9; H 0 0.1", reservoirs="R 60", pipes=pipes)
    )
    write(tmp_path, "found.csv", "id,leaks,breaks\nSTUB,0,1\n")
    keys = ("earthquake.damage_file=found.csv", "restoration.services=1000", "restoration.crews=1")
    out = cli("assess", "n.inp", *(part for key in keys for part in ("--set", key))).out
    out = out.partition("Assumed:")[0]
    assert "Who loses water? 0.2% of services." in out
    assert "2 of 1,000 services" in out
    assert "For how long? Service stays above 99%.\n  The few customers" in out
    assert not re.findall("outcome|mean loss|cut off|optimal|pipes matter", out)


def test_an_inventory_of_islands_has_its_connectivity_withheld(cli, tmp_path):
    mains = ["A,R,N1", "B,N2,N3", "C,N4,N5", "D,N5,N6"]
    lines = [f"{each},1000,200,cast iron" for each in mains]
    write(
        tmp_path, "m.csv", "\n".join(["id,from_node,to_node,length_m,diameter_mm,material", *lines])
    )
    given = ("m.csv", "--pgv", 30, "--samples", 20, "--set")
    apart, joined = 'network.sources=["R"]', 'network.sources=["R","N5"]'
    reliability = cli("reliability", *given, apart, "--json").summary["reliability"]
    assert reliability["is_withheld"]
    assert reliability["stranded_share"] > 0.7
    out = cli("reliability", *given, apart).out
    assert "Who is cut off? Not known." in out
    assert "network.snap_m" in out
    assert "of demand" not in out
    assert "no path to a source" in cli("repair-order", *given, apart).err
    out = cli("assess", *given, apart, "--out", "out").out
    assert "Which pipes matter? Not known." in out
    assert "The work list is left out" in out
    assert "Chance of being cut off" not in (tmp_path / "out/report.html").read_text("utf-8")
    assert "Not known" not in cli("reliability", *given, joined).out
