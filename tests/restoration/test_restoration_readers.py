"""Reading Hazus's curves and the hours on each pipe, without a study."""

import numpy as np
import pytest
from helpers import with_notes, write

from mainshock.restoration.hazus_reader import read_hazus
from mainshock.restoration.pipe_hours import read_pipe_hours


def test_households_without_water_become_shares_and_households_give_crews(tmp_path):
    file = write(tmp_path, "c.csv", "county,households,day 1,day 7\nA,50000,20000,5000\n")
    later = write(tmp_path, "later.csv", "county,day 1,day 7\nA,50,0\n")
    crews = {"default_workers": 100, "workers_per_crew": 4, "households_per_crew": 10_000}
    counties = read_hazus(file, aftershocks=[(3, later)], **crews)
    assert counties.service.loc["A"].to_dict() == pytest.approx({1: 0.6, 7: 0.9})
    assert counties.crew_factor["A"] == pytest.approx(5 * 4 / 100)
    assert counties.aftershocks[0][1].loc["A"].tolist() == pytest.approx([0.999, 1])


def test_hours_follow_the_order_of_the_pipes(village, tmp_path):
    file = write(tmp_path, "hours.csv", "id,repair_hours\nP4,9\nP2,3.5\n")
    hours, _ = with_notes(read_pipe_hours, village, file, None)
    np.testing.assert_array_equal(hours, [np.nan, 3.5, np.nan, 9, np.nan])
