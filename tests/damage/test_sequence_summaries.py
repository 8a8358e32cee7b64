"""The worst hazard, the worst day and the typical sequence."""

import math

import numpy as np
import pandas as pd
import pytest

from mainshock.damage.sequences import day_of_most_repairs, typical_sequence, worst_hazard_by_pipe
from mainshock.hazard.earthquake import Hazard
from mainshock.hazard.events import Event
from mainshock.hazard.ground_motion import Shaking
from mainshock.hazard.sites import pipe_sites


def test_each_pipe_has_its_own_worst_shaking_and_pga_only_if_all_give_it(village):
    sites = pipe_sites(village, math.inf)
    first = Hazard(sites, Shaking(np.array([0.1, 0.5, 0.1, 0.5, 0.1]), np.ones(5)))
    worst = worst_hazard_by_pipe([first, Hazard(sites, Shaking(np.full(5, 0.3)))])
    assert [*worst] == ["pgv_cm_s"]
    assert worst["pgv_cm_s"].tolist() == pytest.approx([30, 50, 30, 50, 30])


def test_the_median_sequence_is_typical_and_sampled_aftershocks_never_set_the_day(village):
    sites, shaking = pipe_sites(village, math.inf), Shaking(np.zeros(5))
    events = [Event(Hazard(sites, shaking, day=day), "") for day in (0, 4)]
    for number in range(3):
        hazard = Hazard(sites, shaking, day=9, sequence=number, sequences=3)
        events.append(Event(hazard, "", is_listed=False))
    ledger = pd.DataFrame(
        {"earthquake": range(5), "repairs": [5, 8, 90, 1, 7], "weight": [1, 1, 1 / 3, 1 / 3, 1 / 3]}
    )
    assert typical_sequence(ledger, events)["repairs"].tolist() == [5, 8, 7]
    assert day_of_most_repairs(ledger, events) == 4
