"""Hazus's liquefaction from a susceptibility, and what a study says of ground that it assumed."""

import numpy as np
import pytest
from helpers import VILLAGE, chapter, write
from risks import QUICK, RATE, VILLAGE_KM, annual, box, layer, run_risk, warning
from scipy.integrate import quad
from scipy.stats import norm

from mainshock import InputError, load_results
from mainshock.analyses.context import open_context
from mainshock.execution.workers import Workers
from mainshock.hazard.liquefaction import CLASSES, Susceptibility
from mainshock.study.loading import load_study

QUAKE = {"pgv_cm_s": 30, "pga_g": 0.3, "magnitude": 7}
MODELLED = {"magnitude": 6.0, "distance_km": 10}


def damage(folder, quake=QUAKE, out=None, **keys):
    return run_risk(folder, {"earthquake": quake | keys}, analyses=["damage"], out=out)


def ground(name, groundwater_m=1.524):
    return Susceptibility(np.array([CLASSES.index(name)]), np.array([groundwater_m]))


def by_hand(pgv_cm_s, pga_g):
    """Mean repairs per km of cast iron from shaking and from liquefaction: very high, at M 7."""
    chance = min(max(9.09 * pga_g - 0.82, 0), 1) * 0.25 / (1.0981 * 1.04)
    ratio = pga_g / 0.09
    spread = 12 * ratio - 12 if ratio < 2 else 18 * ratio - 24 if ratio < 3 else 70 * ratio - 180
    inches = max(0.7763 * min(spread, 100), 12)
    failed = 1.06 * np.exp(0.74**2 / 2) * inches**0.319 / 0.3048
    return np.array([(1 - chance) * RATE * pgv_cm_s, chance * failed])


def test_the_reference_values(tmp_path):
    results = damage(tmp_path, susceptibility="very high")
    assert results.pipes["liquefaction_probability"].to_numpy() == pytest.approx(0.21891, abs=1e-6)
    assert results.pipes["pgd_m"].to_numpy() / 0.0254 == pytest.approx(41.40, abs=0.005)
    by_cause = [*results.summary["damage"]["by_cause"].values()]
    assert by_cause == pytest.approx(VILLAGE_KM * by_hand(30, 0.3), rel=0.004)


def test_the_ends_of_the_method():
    strong, very_high = np.array([2.0]), ground("very high")
    assert very_high.displacement_m(strong, 9) / 0.0254 == pytest.approx(211.07)
    assert very_high.displacement_m(strong, 4) / 0.0254 == pytest.approx(12)
    assert very_high.probability(np.array([0.09]), 7) == 0
    assert ground("none").probability(strong, 7) == 0
    deep = ground("very high", 30 * 0.3048).probability(strong, 7)
    assert deep / very_high.probability(strong, 7) == pytest.approx(1.04 / 1.59)


def test_each_sample_liquefies_by_its_own_shaking(tmp_path, village_file):
    """At the median nothing liquefies, yet that gives most of the mean repairs."""
    quake = {"pgv_cm_s": 10, "pga_g": 0.08, "magnitude": 7, "pgv_sigma": 0.6}
    quake |= {"susceptibility": "very high", "annual_rate": 1}
    mean = VILLAGE_KM * np.array(
        [
            quad(
                lambda z, c=c: norm.pdf(z) * by_hand(*np.exp(0.6 * z) * np.array([10, 0.08]))[c],
                -6,
                6,
                limit=200,
            )[0]
            for c in (0, 1)
        ]
    )
    results = run_risk(tmp_path, QUICK | {"earthquake": quake})
    assert results.summary["damage"]["by_cause"]["liquefaction"] == 0
    assert [*results.summary["risk"]["annual_repairs_by_cause"].values()] == pytest.approx(
        mean, rel=0.01
    )
    assert annual(results) == pytest.approx(mean.sum(), rel=0.01)

    study = load_study(village_file, {"earthquake": quake, "simulation.samples": 60_000})
    with open_context(study, Workers(1)) as context:
        shocks, everything = context.damage.shocks, range(60_000)
    for shock, expected in zip(shocks, mean, strict=True):
        assert (shock.leaks.counts + shock.breaks.counts).mean() == pytest.approx(
            expected, rel=0.04
        )
    breaks = shocks[1].breaks
    rates, pipes = breaks.rates_in(everything), breaks.locate(everything)
    assert np.bincount(pipes) == pytest.approx(rates.sum(axis=0), rel=0.05)
    assert (rates[np.repeat(everything, breaks.counts), pipes] > 0).all()
    assert 0.3 < (rates.sum(axis=1) == 0).mean() < 0.6
    assert np.array_equal(breaks.locate(range(100, 60_000)), pipes[breaks.counts[:100].sum() :])


@pytest.mark.parametrize(
    ("cell", "name"),
    [
        ("Very High", "very high"),
        ("VERY_HIGH", "very high"),
        ("VH", "very high"),
        ("5 - Very high susceptibility", "very high"),
        ("Low to moderate", "moderate"),
        ("medium", "moderate"),
        ("very low to low", "low"),
        (4, "high"),
    ],
)
def test_a_map_is_read_as_it_is_spelt(tmp_path, cell, name):
    """Half of P1 lies in the polygon."""
    zones = layer(tmp_path, box(-122.4, -122.295, LIQ=cell), box(-122.295, -122.28, LIQ="bedrock"))
    results = damage(tmp_path, susceptibility=zones)
    whole = ground(name).probability(np.array([0.3]), 7)[0]
    chances = results.pipes["liquefaction_probability"].to_numpy()
    assert chances == pytest.approx([whole / 2, 0, 0, 0, 0], rel=0.02)
    assert bool(warning(results, "susceptibility-codes")) == (cell == 4)


def test_other_words_need_their_class(tmp_path):
    zones = layer(tmp_path, box(-122.4, -122.2, susceptibility="Qaf"))
    with pytest.raises(InputError, match=r"aren't known classes.*Qaf"):
        damage(tmp_path, susceptibility=zones)
    results = damage(tmp_path, susceptibility={"file": zones, "values": {"qaf": "very high"}})
    assert results.pipes["liquefaction_probability"].to_numpy() == pytest.approx(0.21891, abs=1e-5)
    with pytest.raises(InputError, match="vey high"):
        damage(tmp_path, susceptibility="vey high")


def test_water_is_named_and_a_map_that_covers_no_pipe_keeps_the_caveat(tmp_path):
    zones = layer(
        tmp_path, box(-122.4, -122.2, LIQ="W", chance=0), box(-121, -120, LIQ="H", chance=0.2)
    )
    by_class = damage(tmp_path, susceptibility=zones)
    assert warning(by_class, "susceptibility-unmapped")
    assert warning(by_class, "no-susceptible-pipe")
    for results in (by_class, damage(tmp_path, liquefaction={"file": zones, "column": "chance"})):
        assert results.summary["earthquakes"][0]["assumed_ground"] == ["no liquefaction"]
        assert "without liquefaction" in chapter(results, "damage").briefs[0].rests_on


def test_assumed_rock_is_on_the_first_screen(tmp_path):
    assumed = damage(tmp_path, MODELLED)
    assert warning(assumed, "ground-assumed")
    assert "assumed to be rock" in chapter(assumed, "damage").briefs[0].text
    stated = damage(tmp_path, MODELLED, site="rock", susceptibility="none")
    assert not warning(stated, "ground-assumed")
    assert "assumed_ground" not in stated.summary["earthquakes"][0]


@pytest.mark.parametrize("lacking", ["pga_g", "magnitude"])
def test_liquefaction_is_never_silently_left_out(tmp_path, lacking):
    quake = {key: value for key, value in QUAKE.items() if key != lacking}
    with pytest.raises(InputError, match=r"needs the (peak ground acceleration|magnitude),"):
        damage(tmp_path, quake, susceptibility="high")


def test_a_later_earthquake_has_the_same_ground(tmp_path):
    quakes = [QUAKE | {"susceptibility": "very high"}, QUAKE | {"day": 3}]
    repairs = run_risk(tmp_path, {"earthquake": quakes}, analyses=["damage"]).repairs_by_event
    assert repairs["repairs"].iloc[0] == pytest.approx(repairs["repairs"].iloc[1])


def test_a_class_is_stored_as_a_word_and_survives_other_shaking(tmp_path):
    first = damage(tmp_path, out=tmp_path / "out", susceptibility="Very High")
    assert load_results(tmp_path / "out").study["earthquake"][0]["susceptibility"] == "very high"
    (quake,) = load_study(tmp_path / "out/study.toml", {"earthquake.pgv_cm_s": 50}).earthquake
    assert (quake.pgv_cm_s, quake.magnitude, quake.susceptibility) == (50, 7, "very high")
    (quake,) = load_study(tmp_path / "out/study.toml", {"earthquake.magnitude": 6}).earthquake
    assert (quake.pgv_cm_s, quake.magnitude) == (30, 6)
    assert first.summary["earthquakes"][0]["magnitude"] == 7


def test_a_magnitude_alone_is_no_earthquake(tmp_path):
    with pytest.raises(InputError, match="magnitude needs epicenter"):
        load_study(write(tmp_path, "a.inp", VILLAGE), {"earthquake.magnitude": 7})


def test_a_given_displacement_needs_ground_that_liquefies_only_if_the_earthquake_says_so(tmp_path):
    def repairs(quake, **keys):
        results = run_risk(tmp_path, {"earthquake": QUAKE | quake} | keys, analyses=["damage"])
        return results.summary["damage"]["expected_repairs"]

    assert repairs({"pgd_m": 0.3, "susceptibility": "none"}) == pytest.approx(repairs({}))
    assert repairs({"pgd_m": 0.3}, **{"risk.susceptibility": "low"}) == repairs({"pgd_m": 0.3})


def test_a_map_of_another_place_keeps_the_caveat(tmp_path):
    results = damage(tmp_path, susceptibility=layer(tmp_path, box(-121, -120, LIQ="H")))
    assert warning(results, "no-susceptible-pipe")
    assert results.summary["earthquakes"][0]["assumed_ground"] == ["no liquefaction"]


FAULT = "fault = [[-122, 37], [-122, 38]]"


@pytest.mark.parametrize(
    ("given", "change", "kept"),
    [
        (f"pgv_cm_s = 80\nmagnitude = 7\n{FAULT}", {"magnitude": 7.2}, (80, 7.2)),
        (f"pgv_cm_s = 80\n{FAULT}", {"magnitude": 7.2}, (None, 7.2)),
        ("pgv_cm_s = 80\nmagnitude = 7", {"magnitude": 6, "distance_km": 9}, (None, 6)),
        ("magnitude = 7\ndistance_km = 9", {"pgv_cm_s": 20}, (20, None)),
        ("magnitude = 7\ndistance_km = 9\nsusceptibility = 'low'", {"pgv_cm_s": 20}, (20, 7)),
        ("magnitude = 7\ndistance_km = 9\nsusceptibility = 'low'", {"shakemap": "a"}, (None, None)),
    ],
)
def test_what_an_option_replaces(tmp_path, given, change, kept):
    path = write(tmp_path, "a.toml", f"[network]\nfile = 'a.inp'\n[[earthquake]]\n{given}")
    (quake,) = load_study(path, {f"earthquake.{k}": v for k, v in change.items()}).earthquake
    assert (quake.pgv_cm_s, quake.magnitude) == kept
