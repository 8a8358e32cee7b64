"""Checking a study refuses what running it would."""

import pytest
from helpers import write


@pytest.mark.parametrize("command", ["check", "assess", "restore"])
def test_shaking_needs_a_network(cli, tmp_path, command):
    study = '[hazus]\nfile = "curves.csv"\n[[earthquake]]\npgv_cm_s = 30\n'
    outcome = cli(command, write(tmp_path, "study.toml", study))
    assert outcome.code == 2
    assert "The study names no network." in outcome.err
