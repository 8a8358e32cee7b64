import json

import numpy as np
import openpyxl
import pytest
from helpers import with_notes, write
from risks import QUICK, RATE, VILLAGE_KM, annual, run_risk, warning
from scipy.integrate import quad

from mainshock import InputError
from mainshock.risk.curve_files import read_hazard_curve
from mainshock.risk.hazard_curve import HazardCurve

# The rate of exceedance is 4 / PGV^2, which sums to 0.78 cm/s a year.
PGV = np.array([10, 20, 50, 100, 200.0])
RATES = 4 / PGV**2
IN_50_YEARS = -np.expm1(-50 * RATES)


def table(header, *columns, separator=","):
    return "\n".join(
        [header, *(separator.join(map(str, row)) for row in zip(*columns, strict=True))]
    )


def openquake(imt="PGV", time="investigation_time=50.0, ", sites=("-122.28,37.7",), kind="mean"):
    levels = ",".join(f"poe-{each:.7f}" for each in [1, *PGV, 300])
    rows = [
        f"{site},0.0,1.000000E+00," + ",".join(f"{p / (n + 1):.12E}" for p in [*IN_50_YEARS, 0])
        for n, site in enumerate(sites)
    ]
    comment = f"#,,,,,,,,,\"generated_by='OpenQuake', kind='{kind}', {time}imt='{imt}'\""
    return "\n".join([comment, f"lon,lat,depth,{levels}", *rows])


def usgs(imt="PGV"):
    def part(component, factor):
        return {"component": component, "values": {"xs": [*PGV, 400], "ys": [*(factor * RATES), 0]}}

    curves = [
        {"imt": {"value": "SA1P0"}, "data": [part("Total", 7)]},
        {"imt": {"value": imt}, "data": [part("Grid", 0.3), part("Total", 1)]},
    ]
    response = {"metadata": {"xlabel": "Ground Motion (g)"}, "hazardCurves": curves}
    return json.dumps({"request": {"vs30": 760}, "response": response})


def read(folder, network, text, years=None):
    return with_notes(read_hazard_curve, write(folder, "curve.csv", text), network, years)


FORMS = {
    "rates": table("pgv_cm_s,annual_rate", PGV, RATES),
    "backwards": table("Return period (yrs),PGV (in/s)", 1 / RATES[::-1], PGV[::-1] / 2.54),
    "metres": table("PGV [m/s],Annual frequency of exceedance", PGV / 100, RATES),
    "probabilities": table("pgv_cm_s,poe_50_years", PGV, IN_50_YEARS),
    "percentages": table("PGV (cm/s),Probability in 50 years (%)", PGV, 100 * IN_50_YEARS),
    "marked": table(
        "pgv_cm_s,probability,years", PGV, [f"{100 * p}%" for p in IN_50_YEARS], [50] * 5
    ),
    "yearly": table("pgv_cm_s,Annual probability of exceedance", PGV, -np.expm1(-RATES)),
    "fractiles": table("pgv_cm_s,Annual rate 16th,Annual rate mean", PGV, RATES / 3, RATES),
    "commas": table("pgv_cm_s;annual_rate", PGV, RATES, separator=";").replace(".", ","),
    "openquake": openquake(),
    "nearest site": openquake(sites=("-122.28,37.7", "-121,37")),
    "usgs": usgs(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_curve(tmp_path, village, form):
    curve, gathered = read(tmp_path, village, FORMS[form])
    assert curve.pgv_m_s == pytest.approx(PGV / 100)
    assert curve.annual_rate == pytest.approx(RATES)
    assert not gathered.warnings


def test_a_workbook(tmp_path, village):
    book = openpyxl.Workbook()
    for row in [
        ["Site hazard"],
        ["PGV (cm/s)", "Return period"],
        *zip(PGV, 1 / RATES, strict=True),
    ]:
        book.active.append(row)
    book.save(tmp_path / "curve.xlsx")
    assert read_hazard_curve(tmp_path / "curve.xlsx", village).annual_rate == pytest.approx(RATES)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("pgv_cm_s,annual_rate", PGV, 1 / RATES), "rises"),
        (table("pgv_cm_s,annual_rate", PGV, [0.04, 0.01, 0, 0.001, 0]), "rises"),
        (table("pgv_cm_s,annual_rate", PGV, -RATES), "negative rate"),
        (table("pga_g,annual_rate", PGV / 100, RATES), "of pga_g, and not of peak ground velocity"),
        (table("SA(1.0),annual_rate", PGV / 100, RATES), "not of peak ground velocity"),
        (table("Ground Motion (g),rate", PGV / 100, RATES), "not of peak ground velocity"),
        (table("pgv,annual_rate", PGV / 100, RATES), "names no unit"),
        (table("pgv_cm_s,probability", PGV, IN_50_YEARS), "over what period"),
        (table("pgv_cm_s,poe_50", PGV, 100 * IN_50_YEARS), "which no probability"),
        (table("pgv_cm_s,annual_rate", [10, 10, 20], RATES[:3]), "several rates"),
        (table("pgv_cm_s,annual_rate", PGV, [0.04, 0.01, "", 0.0004, 0.0001]), "lacks"),
        (table("pgv_cm_s,annual_rate", [10], [0.1]), "fewer than two"),
        (openquake("PGA"), "of PGA, and not"),
        (openquake("SA(0.3)"), r"of SA\(0.3\), and not"),
        (openquake(time=""), "over what period"),
        (usgs("PGA"), "of SA1P0, PGA, and not"),
        (usgs()[:-40], "isn't a whole answer"),
    ],
    ids=lambda each: each[:24],
)
def test_a_wrong_curve_is_refused_by_name(tmp_path, village, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, village, text)


def test_the_study_may_give_the_period_but_not_contradict_it(tmp_path, village):
    for text in (table("pgv_cm_s,poe", PGV, IN_50_YEARS), openquake(time="")):
        assert read(tmp_path, village, text, 50)[0].annual_rate == pytest.approx(RATES)
    with pytest.raises(InputError, match="period of 50 years"):
        read(tmp_path, village, openquake(), 1)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (table("pgv_cm_s,annual_rate", PGV[2:], RATES[2:]), "hazard-curve-starts-high"),
        (table("pgv_cm_s,annual_rate", PGV[:2], RATES[:2]), "hazard-curve-ends-low"),
        (
            table("pgv_cm_s,annual_rate,annual rate p84", PGV, RATES, 2 * RATES),
            "rival-rate-columns",
        ),
        (openquake(sites=["13.2,42.5"]), "hazard-curve-site"),
        (openquake(kind="quantile-0.16"), "hazard-curve-not-mean"),
    ],
    ids=lambda each: each[:24],
)
def test_a_doubtful_curve_is_warned_of(tmp_path, village, text, code):
    assert code in [each.code for each in read(tmp_path, village, text)[1] if each.is_warning]


@pytest.mark.parametrize("seed", range(5))
def test_the_levels_keep_the_curves_integral(seed):
    generator = np.random.default_rng(seed)
    pgv = np.sort(generator.lognormal(-2, 1.5, 8))
    rates = 0.2 * np.exp(-np.cumsum(generator.choice([0, 1, 3], 8)))
    levels, level_rates = HazardCurve(pgv, rates).levels()

    def exceeded(each):
        return np.exp(np.interp(np.log(each), np.log(pgv), np.log(rates)))

    above = quad(exceeded, pgv[0], pgv[-1], points=pgv)[0]
    assert level_rates.sum() == pytest.approx(rates[0])
    assert levels @ level_rates == pytest.approx(pgv[0] * rates[0] + above)


def test_a_curve_gives_annual_repairs_and_a_scenario(tmp_path):
    keys = QUICK | {"risk.hazard_curve_file": write(tmp_path, "curve.csv", FORMS["rates"])}
    results = run_risk(tmp_path, keys)
    assert annual(results) == pytest.approx(RATE * VILLAGE_KM * 0.78, rel=1e-3)
    assert results.pipes["pgv_cm_s"].to_numpy() == pytest.approx((4 * 475) ** 0.5)
    assert "exceeded once in 475 years" in results.summary["earthquakes"][0]["title"]
    assert "whole network alike" in warning(results, "one-curve-uniform-shaking")
    liquefying = run_risk(tmp_path, keys | {"risk.susceptibility": "high", "risk.vs30_m_s": 300})
    assert annual(liquefying) > 5 * annual(results)
    assert warning(liquefying, "pga-from-pgv")
    assert warning(liquefying, "ground-unused-by-curve")


def test_a_real_export_from_openquake(data, village):
    path = data / "risk/openquake-hazard-curve-pgv.csv"
    curve = with_notes(read_hazard_curve, path, village)[0]
    assert len(curve.pgv_m_s) == 25
    assert curve.annual_rate[16] == pytest.approx(-np.log(1 - 0.1095045) / 50)
    assert curve.pgv_m_s[16] == pytest.approx(0.158740105)


def test_a_loss_that_comes_from_tremors_is_warned_of(tmp_path):
    def run(pgv):
        text = table("pgv_cm_s,annual_rate", pgv, 4 / pgv**2)
        keys = {
            "risk.hazard_curve_file": write(tmp_path, "curve.csv", text),
            "recovery.samples": 24,
        }
        return run_risk(tmp_path, QUICK | keys | {"recovery.basis": "connectivity"})

    assert warning(run(np.append(1, PGV)), "risk-from-weak-shaking")
    assert not warning(run(PGV), "risk-from-weak-shaking")
