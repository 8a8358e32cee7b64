"""Porter's (2016) two utilities, against the figures that he prints."""

import numpy as np
import pytest
from helpers import EXAMPLE

import mainshock

# He reports 1,176 repairs in 23 days, by 22 crews at 12 hours a day (4.5.2).
REPORTED_HOURS = 23 * 22 * 12 / 1176


def compared(name, **keys):
    keys = {"simulation.samples": 2, "restoration.repair_hours": REPORTED_HOURS} | keys
    return mainshock.compare(EXAMPLE / f"porter/{name}.toml", overrides=keys)


def test_san_jose_at_his_reported_pace():
    results = compared("san-jose")
    lost = results.what_ifs["lost_service_days"]
    assert lost.tolist() == pytest.approx([940_000, 750_000, 470_000], rel=0.06)  # Table 17
    # Santa Clara in Tables 30 to 32, on his days 1, 3, 7 and 30.
    for name, printed in (
        ("as is", [63, 70, 73, 100]),
        ("Fuel plan", [63, 70, 79, 100]),
        ("Ideal world", [71, 78, 85, 100]),
    ):
        curve = results.what_if_curves.loc[name]
        service = np.interp([0, 2, 6, 29], curve["day"], curve["service"])
        assert 100 * service == pytest.approx(printed, abs=1.5)


def test_east_bay_at_his_reported_pace():
    results = compared("east-bay")
    lost = results.what_ifs["lost_service_days"]
    assert lost.tolist() == pytest.approx([15.6e6, 15.4e6, 8.1e6], rel=0.2)  # Table 26
    assert lost["as is"] - lost["Fuel plan"] == pytest.approx(200_000, rel=0.05)
    # The study's split of the breaks is chosen to give his 87% in the east. The west then follows.
    west = results.summary["restoration"]["zones"]["West"]
    assert west["initial_service"] == pytest.approx(0.13, abs=0.01)
