import pandas as pd
import pytest
from helpers import shakemap_text, write

import mainshock
from mainshock.report.sweep_figures import sweep_figures


def test_each_point_is_the_study_at_that_value(cli, village_file, tmp_path):
    varied = ("--vary", "earthquake.pgv_cm_s=0:60:30", "--set", "recovery.samples=8")
    summary = cli("sweep", village_file, *varied, "--json").summary
    table = mainshock.load_results(tmp_path / "sweep-results").sweep
    assert table.index.tolist() == [0, 30, 60]
    for pgv, row in table.iterrows():
        keys = {"earthquake.pgv_cm_s": pgv, "recovery.samples": 8}
        alone = mainshock.assess(village_file, overrides=keys).summary
        assert row["metrics.ebc_trm"] == alone["metrics"]["ebc_trm"]
        assert row["reliability.all_connected.low"] == alone["reliability"]["all_connected"]["low"]
        assert row["restoration.lost_service_days"] == alone["restoration"]["lost_service_days"]
        for end, column in (("mean", ""), ("low", ".low"), ("p50", ".p50")):
            loss = alone["recovery"]["lost_service_days"][end]
            assert row[f"recovery.lost_service_days{column}"] == pytest.approx(loss)
    titles = [*sweep_figures(summary["sweep"])]
    assert titles[:2] == ["Mean lost service-days", "Mean days to full service"]
    assert "Lost service-days" not in titles
    curves = sweep_figures(summary["sweep"])["Resilience metric"]["data"]
    assert [curve["name"] for curve in curves] == [
        "TRM",
        "Modified TRM",
        "EBC-based TRM",
        "MCS-based TRM",
    ]
    assert [w for w in summary["warnings"] if w.startswith("At earthquake.pgv_cm_s = 60: PGV")]
    saved = pd.read_csv(tmp_path / "sweep-results/sweep.csv")
    assert saved["metrics.trm"].tolist() == pytest.approx(table["metrics.trm"].tolist())
    assert cli("sweep", "sweep-results/study.toml", "--out", "again", "--json").summary == summary


@pytest.mark.parametrize(
    ("field", "is_run"),
    [("restoration.lost_service_days", False), ("mcs_counts", False), ("peak_loss", True)],
)
def test_the_recovery_is_run_only_for_its_own_fields(village_file, field, is_run):
    vary, keys = {"earthquake.pgv_cm_s": [30]}, {"recovery.samples": 4, "simulation.samples": 20}
    swept = mainshock.sweep(village_file, vary, fields=[field], overrides=keys)
    assert any(note.code == "recovery-stages" for note in swept.notes) == is_run


def test_a_fragility_surface(village_file, village):
    results = mainshock.sweep(
        village_file,
        {"earthquake.magnitude": "5:7:0.5", "earthquake.distance_km": [50, 5, 20]},
        fields=["nodes.A.sources.R"],
        overrides={
            "earthquake.model": "rupakhety-2011",
            "damage": {"ageing_factor": 2, "rate": "median", "scatter": False},
            "reliability": {"cut_by": "repair", "nodes": ["A"]},
        },
    )
    # Fragiadakis et al., eq. 3.6, for the one 880 m pipe at 37.13 cm/s.
    repairs = 2 * 0.00187 * (37.13 / 2.54) * 880 / 304.8
    reliability = results.sweep["reliability.nodes.A.sources.R"]
    assert reliability[7, 20] == pytest.approx(2.718281828**-repairs, rel=1e-4)
    (figure,) = sweep_figures(results.summary["sweep"]).values()
    assert figure["data"][0]["y"] == [5, 20, 50]
    assert figure["data"][0]["z"][1][4] == reliability[7, 20]


def test_words_lists_and_files_vary_too(cli, village_file, tmp_path):
    for pgv in (10, 20):
        write(tmp_path, f"{pgv}.xml", shakemap_text(lambda *_, pgv=pgv: pgv))
    varied = ("--vary", "earthquake.shakemap=10.xml,20.xml", "--vary", "damage.rate=median,mean")
    points = cli("sweep", village_file, *varied, "--field", "damage", "--json").summary["sweep"][
        "points"
    ]
    repairs = [point["damage.expected_repairs"] for point in points]
    assert [each / repairs[0] for each in repairs] == pytest.approx([1, 1.937, 2, 3.875], rel=1e-3)
    places = ("--vary", "earthquake.epicenter=[-122.3,37.9],[-122.3,38.2]", "--magnitude", 6)
    places += ("--field", "damage")
    near, far = cli("sweep", village_file, *places, "--json").summary["sweep"]["points"]
    assert near["damage.expected_repairs"] > far["damage.expected_repairs"]


def test_a_study_of_totals_holds_its_own_sweep(cli, tmp_path):
    text = "[[earthquake]]\nrepairs = 100\nbreaks = 40\n[restoration]\nlength_km = 300\n"
    write(tmp_path, "s.toml", text + "[sweep]\nvary.restoration.crews = [0, 1, 2]\n")
    points = cli("sweep", "s.toml", "--json").summary["sweep"]["points"]
    days = [point["restoration.days_to_full_service"] for point in points]
    assert days == [None, pytest.approx(64), pytest.approx(32)]
    assert "none" in cli("sweep", "s.toml").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Nothing is varied"),
        ("--vary damage.rate", "varies nothing"),
        ("--vary simulation.seed=1 --vary simulation.seed=2", "repeats a key"),
        ("--vary simulation.seed=1:5", "START:STOP:STEP"),
        ("--vary simulation.seed=1:5:0", "START:STOP:STEP"),
        ("--vary simulation.seed=5:1:1", "START:STOP:STEP"),
        ("--vary simulation.seed=0:1e12:1", "more than 10,000 points"),
        ("--vary simulation.sed=1,2", "Did you mean simulation.seed"),
        ("--vary damage.break_share=0.5,2", "can't be 2"),
        ("--vary title=a --vary simulation.seed=1 --vary damage.rate=mean", "one or two keys"),
        ("--vary simulation.seed=1,2 --field metrics.tmr", "Did you mean metrics.trm"),
        ("--vary reliability.nodes=A,Z", "At reliability.nodes = Z"),
    ],
)
def test_bad_sweeps(cli, village_file, tmp_path, arguments, message):
    outcome = cli("sweep", village_file, "--pgv", 20, *arguments.split())
    assert outcome.code == 2
    assert message in outcome.err
    assert not (tmp_path / "sweep-results").exists()


def test_results_neither_hide_varied_keys_nor_go_missing(village_file):
    shaking = {"earthquake.pgv_cm_s": 30}
    methods = {"reliability.method": ["auto", "exact"]}
    table = mainshock.sweep(village_file, methods, fields=["reliability"], overrides=shaking).sweep
    assert table["reliability.method_used"].to_dict() == {
        "auto": "quadrature",
        "exact": "quadrature",
    }
    orders = {"reliability.cut_set_order": [1, 2]}
    table = mainshock.sweep(village_file, orders, fields=["mcs_counts"], overrides=shaking).sweep
    assert table["metrics.mcs_counts.2"][2] == 3


@pytest.mark.parametrize("field", ["multi_attribute", "metrics.multi_attribute", "robustness"])
def test_assads_metric_falls_with_the_shaking(village_file, field):
    swept = mainshock.sweep(village_file, {"earthquake.pgv_cm_s": [10, 60]}, fields=[field])
    weak, strong = swept.sweep[f"metrics.{field.removeprefix('metrics.')}"]
    assert strong < weak - 0.05


def test_robustness_is_swept_without_a_layout(tmp_path):
    mains = tmp_path / "mains.csv"
    mains.write_text("id,length_m,diameter_mm,material,install_year\nA,900,200,cast iron,1950\n")
    keys = {"condition.weibull": [2.0, 90, 0], "condition.as_of": 2020, "simulation.samples": 5}
    vary = {"earthquake.pgv_cm_s": [10, 60]}
    swept = mainshock.sweep(mains, vary, fields=["robustness"], overrides=keys)
    weak, strong = swept.sweep["metrics.robustness"]
    assert strong < weak - 0.05
