"""Ageing factors that the user gives, read without a study."""

from helpers import with_notes, write

import mainshock
from mainshock.condition.given_ageing import ageing_from_column, ageing_from_layer
from mainshock.hazard.readings import Layer


def test_a_pipe_without_a_factor_has_1(village, village_file, tmp_path):
    file = write(tmp_path, "k.csv", "id,ageing_factor\nP4,3\nP2,0.5\n")
    described, _ = with_notes(mainshock.read_network, village_file, attributes=file)
    assert with_notes(ageing_from_column, described)[0].tolist() == [1, 0.5, 1, 3, 1]
    assert with_notes(ageing_from_layer, village, Layer.of(file))[0].tolist() == [1, 0.5, 1, 3, 1]
    assert ageing_from_column(village) is None
