"""Assad et al. (2019), and Kitchener's records."""

from datetime import date

import pandas as pd
import pytest
from helpers import write

import mainshock
from mainshock.condition.supermatrix import defaults, supermatrices

PIPE = {"length_m": [100], "diameter_m": 0.15, "material": "ductile iron", "install_year": 1988}
NETWORK = mainshock.Network(None, pd.DataFrame(PIPE))


def test_the_fuzzy_weights_of_table_3():
    judgements = ["size SMI material", "size WMI depth", "size EI access", "depth EI material"]
    judgements += ["access SMI material", "access WMI depth"]
    found = mainshock.fuzzy_weights(["size", "material", "depth", "access"], judgements)
    assert list(found.weights.values()) == pytest.approx([0.319, 0.171, 0.196, 0.314], abs=5e-4)


def test_the_limit_of_table_a1_is_table_4():
    assert supermatrices(defaults()["priorities"]).weights == pytest.approx(
        defaults()["weights"], abs=2e-4
    )


def test_the_criticality_of_table_5():
    values = {"depth": 1.6, "accessibility": "Low", "soil": "Sand", "streams": "No"}
    values |= {"population": "Low", "traffic": "Low", "facility": "Residential"}
    found = mainshock.criticality(NETWORK, values=values | {"alternative_route": "Yes"})
    assert found.index.item() == pytest.approx(0.4128, abs=1e-4)


def test_the_reliabilities_of_table_7():
    weibull = {"default": [[2.461, 62.642, -1.655]]}
    found = mainshock.survival(NETWORK, weibull=weibull, as_of=date(2018, 12, 31))
    printed = [0.818, 0.805, 0.792, 0.779, 0.765, 0.751]
    assert found.reliability.iloc[0].tolist() == pytest.approx(printed, abs=6e-4)


def test_kitchener_with_nothing_but_a_study_file(cli, data, tmp_path):
    folder = (data / "inventories").as_posix()
    study = f"""
        [network]
        file = "{folder}/kitchener-mains.csv"
        [condition]
        breaks_file = "{folder}/kitchener-breaks.csv"
        columns = {{ pipe = "ASSETID", date = "INCIDENT_DATE" }}
        backtest_from = 2016-01-01
    """
    summary = cli(
        "survival", write(tmp_path, "study.toml", study), "--json", "--out", "out"
    ).summary
    records, test = summary["condition"]["records"], summary["condition"]["backtest"]
    assert (records["from"], records["to"]) == ("1997-01-01", "2022-12-31")
    assert sum(records["fates"].values()) == 2766
    assert (records["fates"]["no matching pipe"], records["fates"]["older than the pipe"]) == (
        427,
        331,
    )
    assert test["observed_breaks"] == 499
    assert test["top_tenth_share_by"]["past_breaks"] == pytest.approx(0.43, abs=0.01)
    assert test["top_tenth_share_by"]["age"] == pytest.approx(0.24, abs=0.01)
    assert test["top_tenth_share"] > 0.45
    assert any("degenerates for cast iron up to 150 mm" in each for each in summary["warnings"])


def test_the_supermatrices_of_tables_a2_and_a3():
    matrices = mainshock.criticality(NETWORK).supermatrices
    weighted = [0, 0, 0.2, 0.3, 0.16, 0.085, 0.098, 0.157, *[0] * 7]
    assert matrices.weighted["economic"].tolist() == pytest.approx(weighted, abs=6e-4)
    limit = [0.075, 0.04, 0.046, 0.074, 0.087, 0.046, 0.033, 0.19, 0.102, 0.14, 0.166]
    assert matrices.limit["social"].tolist() == pytest.approx([0] * 4 + limit, abs=1e-3)
