"""Facilities of Hazus's classes, and their outages."""

import numpy as np
import pandas as pd
import pytest
from helpers import model, with_notes, write
from scipy.stats import lognorm

import mainshock
from mainshock import InputError
from mainshock.analyses.shared.damage import undamaged_facilities
from mainshock.damage.by_pipe import checked_hazard
from mainshock.damage.fragilities import fragile_facilities
from mainshock.damage.hazus_classes import CLASSES, STATES, class_named
from mainshock.damage.observed import observed_damage
from mainshock.damage.sampling import as_samples, sample
from mainshock.damage.settings import DamageSettings
from mainshock.damage.vulnerability import Vulnerability
from mainshock.hazard.ground_motion import Shaking
from mainshock.study.loading import load_study, what_ifs

STEEL = {"class": "unanchored steel tank"}
# Moderate, extensive and complete, at 0.7 g.
STEEL_CHANCES = lognorm.cdf(0.7, [0.75, 0.75, 0.70], scale=[0.35, 0.68, 0.95])
STUDY = """
[network]
file = "model.inp"
[[earthquake]]
pgv_cm_s = 0
pga_g = 0.7
[fragility.tanks]
class = "Steel, unanchored"
[what_if.anchored]
fragility.tanks.class = "anchored steel tank"
"""


@pytest.fixture
def town(tmp_path):
    return model(
        tmp_path,
        junctions="S 0 0; A 0 0; B 0 10; W 0 -2",
        reservoirs="R 5",
        tanks="T 40 2 0 4 6.77 0",
        pipes="P1 R S 100 200 120; P2 A B 100 200 120; P3 T B 100 200 120; P4 W B 100 200 120",
        pumps="U S A HEAD C; R S A HEAD C",
        curves="C 20 50",
    )


def failures(network, fragility, pga_g=0.7, **more):
    keys = {"pgv_m_s": 0, "pga_g": pga_g, "samples": 20_000, "fragility": fragility}
    return mainshock.sample_damage(network, **keys | more).facilities


def test_the_curves_are_femas(data):
    published, seen = pd.read_csv(data / "hazus-facilities.csv", keep_default_na=False), set()
    for words, rows in published.groupby(["facility_type", "size_category", "anchoring", "code"]):
        kind, size, anchoring, code = ("" if w == "N/A" or "assumed" in w else w for w in words)
        name = class_named(f"{kind}, {size}, {anchoring}")
        assert class_named(f"{code} {anchoring}") == name
        assert rows["damage_state"].str.lower().tolist() == [*STATES]
        assert CLASSES[name][2:] == (tuple(rows["median_g"]), tuple(rows["beta"]))
        seen.add(name)
    assert seen == {*CLASSES}


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("Steel_Tank (un-anchored)", "unanchored steel tank"),
        ("large pump station, anchored", "anchored medium or large pumping plant"),
        ("pstgw", "wood tank"),
        *((name, name) for name in CLASSES),
    ],
)
def test_spelling_is_forgiven(given, name):
    assert class_named(given) == name


@pytest.mark.parametrize(
    ("fragility", "message"),
    [
        ({"tanks": {"class": "PSTGS"}}, 'one of: "anchored steel tank", "unanchored steel tank".$'),
        ({"tanks": {"class": "elevated concrete tank"}}, "isn't one of(.|\n)*wood tank"),
        ({"tanks": STEEL | {"median_pga_g": 1}}, "either the class"),
        ({"tanks": STEEL | {"out_of_service_from": "bad"}}, "slight, moderate"),
        ({"pumps": STEEL}, "has the class of a tank"),
        ({"wells": {"class": "well"}}, "which sources .* W, R"),
        ({"wells": {"class": "well", "ids": ["R"]}}, "R is the id of a reservoir and of a pump"),
        ({"wells": {"class": "well", "ids": ["B"]}}, "called B"),
    ],
)
def test_mistakes(town, fragility, message):
    with pytest.raises(InputError, match=message):
        fragile_facilities(town, fragility)


def test_the_class_says_what_a_section_is_for(town):
    fragility = {
        "hill": STEEL,
        "field": {"class": "well", "ids": ["W", "U"]},
        "works": {"class": "PWTS anchored", "ids": ["R"]},
    }
    vulnerability = Vulnerability(town, DamageSettings(fragility=fragility))
    chosen = vulnerability.facilities[["id", "kind"]].to_numpy().tolist()
    assert chosen == [["W", "junction"], ["R", "reservoir"], ["T", "tank"], ["U", "pump"]]
    assert undamaged_facilities(vulnerability) == {"pump": 1}


def test_each_state_has_its_chance_and_its_days(town):
    rows = failures(town, {"tanks": STEEL | {"out_of_service_from": "moderate"}})
    shares = [(rows.outage_days >= days).sum() / rows.samples for days in (3.1, 93, 155)]
    assert shares == pytest.approx(STEEL_CHANCES, abs=0.012)
    assert rows.has_class.all()
    assert {*failures(town, {"tanks": STEEL}).outage_days} == {93, 155}


def test_states_are_tallied_where_the_shaking_varies(town):
    rows = with_notes(failures, town, {"tanks": STEEL}, between_sigma=0.5)[0]
    complete = lognorm.cdf(0.7, np.hypot(0.7, 0.5), scale=0.95)
    assert rows.state_chances[0, 3] == pytest.approx(complete, abs=0.012)
    assert rows.state_chances[0, 2:].sum() == pytest.approx(rows.counts.mean())


def test_classes_and_curves_share_their_draws(town):
    unanchored, anchored, curve = (
        failures(town, {"tanks": keys}, pga_g=0.4)
        for keys in (STEEL, {"class": "anchored steel tank"}, {"median_pga_g": 0.68, "beta": 0.75})
    )
    assert {*anchored.sample} < {*unanchored.sample} == {*curve.sample}
    assert ({*curve.outage_days}, curve.has_class.any()) == ({93}, False)


def test_a_worse_state_is_a_further_outage_but_not_a_further_failure(town):
    vulnerability = Vulnerability(town, DamageSettings(fragility={"tanks": STEEL}))
    first, second = (
        checked_hazard(town, Shaking(np.zeros(4), np.full(4, pga)), None, None, None, None)
        for pga in (0.4, 0.7)
    )
    second = type(second)(second.sites, second.shaking, day=5)
    both, alone = (
        sample(vulnerability, h, 500, 0, False).facilities for h in ([first, second], [second])
    )
    assert (both.counts == alone.counts).all()
    assert (both.locate(range(100, 300)) == alone.locate(range(100, 300))).all()
    again = np.flatnonzero(~both.is_first)
    assert {
        *zip(both.outage_days[again - 1], both.outage_days[again], both.day[again], strict=True)
    } == {(93, 155, 5)}
    assert both.until(1).is_first.all()


def test_an_observed_failure_may_give_its_hours(town):
    found = pd.DataFrame({"breaks": 1, "repair_hours": [36, None]}, ["U", "T"])
    rows = as_samples(town, observed_damage(town, found), 1).facilities
    assert rows.outage_days.tolist() == [93, 1.5]
    assert rows.has_own_time.tolist() == [False, True]


def test_a_study_lists_the_states_and_a_what_if_swaps_the_class(town, tmp_path):
    study = write(tmp_path, "study.toml", STUDY)
    assert (
        what_ifs(load_study(study))["anchored"].fragility["tanks"].hazus_class
        == "anchored steel tank"
    )
    keys = {"hydraulics.samples": 0, "simulation.samples": 20, "what_if": {}}
    tank = mainshock.assess(study, overrides=keys, out=tmp_path / "out").facilities.loc["T"]
    worse = tank[[f"{state}_probability" for state in STATES[:0:-1]]].cumsum()[::-1]
    assert worse.tolist() == pytest.approx(STEEL_CHANCES)
    assert tank["failure_probability"] == pytest.approx(STEEL_CHANCES[1])
    assert (
        load_study(tmp_path / "out" / "study.toml").fragility["tanks"].hazus_class == tank["class"]
    )
