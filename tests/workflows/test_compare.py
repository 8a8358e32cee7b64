"""What-ifs, and the replacement of pipe."""

import pandas as pd
import pytest
from helpers import write

import mainshock

STUDY = """
[network]
file = "village.inp"
[[earthquake]]
pgv_cm_s = 50
[damage]
k_factors = { "cast iron" = { k1 = 5 }, "ductile iron" = { k1 = 2.5 } }
[simulation]
samples = 2000
[recovery]
basis = "empirical"
[restoration]
crews = 1
cost_per_service_day = 100
[what_if.same]
title = "Another title"
[what_if."<b>crews</b>"]
restoration.crews = 2
[what_if.replaced]
replacement = {}
"""


@pytest.fixture
def study(village_file, tmp_path):
    return write(tmp_path, "study.toml", STUDY)


def test_what_ifs_run_on_the_same_draws(study, tmp_path):
    results = mainshock.compare(study, out=tmp_path / "out")
    found, lost = results.summary["what_ifs"], results.recovery_samples
    assert set(found["same"]["mean_service_days_saved"].values()) == {0}
    # On Porter's curve, twice the crews halve every sample's loss.
    saved = found["<b>crews</b>"]["mean_service_days_saved"]
    assert saved["value"] == pytest.approx(lost["weight"] @ lost["lost_service_days"] / 2)
    loss = results.summary["recovery"]["lost_service_days"]
    assert [saved["low"], saved["high"]] == pytest.approx([loss["low"] / 2, loss["high"] / 2], 0.05)
    assert found["<b>crews</b>"]["mean_money_saved"]["low"] == pytest.approx(100 * saved["low"])
    assert found["replaced"]["expected_repairs"] == pytest.approx(
        found["same"]["expected_repairs"] / 2
    )
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "&lt;b&gt;crews" in page
    assert "<b>crews" not in page
    pd.testing.assert_frame_equal(
        mainshock.load_results(tmp_path / "out").what_ifs, results.what_ifs
    )
    assert mainshock.compare(tmp_path / "out/study.toml").summary["what_ifs"] == found


def test_replaced_pipes_keep_a_share_of_the_same_repairs(study):
    keys = {"what_if": {}, "hydraulics.samples": 0}
    old = mainshock.assess(study, overrides=keys)
    new = mainshock.assess(
        study, overrides=keys | {"replacement": {"share_per_year": 0.02, "years": 20}}
    )
    assert new.pipes["material"].tolist() == ["ductile iron"] * 2 + ["cast iron"] * 3
    assert (new.samples["repairs"] <= old.samples["repairs"]).all()
    ratio = new.samples["repairs"].sum() / old.samples["repairs"].sum()
    assert ratio == pytest.approx(1 - 1760 / 5167 / 2, abs=0.01)
    assert (new.samples["demand_connected"] >= old.samples["demand_connected"]).all()
    exact = new.summary["reliability"]["demand_connected"]["value"]
    assert new.samples["demand_connected"].mean() == pytest.approx(exact, abs=0.02)


def test_results_folders_are_set_side_by_side(cli, study):
    for name, crews in (("one", 1), ("two", 2)):
        assert cli("restore", study, "--set", f"restoration.crews={crews}", "--out", name).code == 0
    found = cli("compare", "one", "two", "--json", "--out", "both").summary["what_ifs"]
    assert found["two"]["service_days_saved"] == pytest.approx(
        found["one"]["lost_service_days"] / 2
    )
    assert "nothing to compare" in cli("compare", "one").err
    assert "would replace" in cli("compare", "one", "two", "--out", "two").err
