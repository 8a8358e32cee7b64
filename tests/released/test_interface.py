"""Every released name, argument, flag and study key is still there.

`interface.json` is what `released_interface.py` prints with commit 86c0423 installed.
"""

import json
from pathlib import Path

import pytest
from helpers import write
from released_interface import interface

import mainshock

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text("utf-8"))
TODAY = interface()


def by_position(arguments):
    return [each.rstrip("!") for each in arguments if each[0] not in ".*"]


@pytest.mark.parametrize("name", RELEASED["arguments"])
def test_a_released_call_still_fits(name):
    released, today = RELEASED["arguments"][name], TODAY["arguments"][name]
    assert by_position(today)[: len(by_position(released))] == by_position(released)
    assert {each.strip(".!") for each in released} <= {each.strip(".!") for each in today}
    required = {each.lstrip(".") for each in today if each.endswith("!")}
    assert required <= {each.lstrip(".") for each in released}


@pytest.mark.parametrize("name", RELEASED["attributes"])
def test_what_it_returns_keeps_its_attributes(name):
    assert {*RELEASED["attributes"][name]} <= {*TODAY["attributes"][name]}


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_keeps_its_flags(command):
    assert {*RELEASED["flags"][command]} <= {*TODAY["flags"][command]}


@pytest.mark.parametrize("kind", ["names", "study_keys"])
def test_none_is_removed(kind):
    assert {*RELEASED[kind]} <= {*TODAY[kind]}


def test_a_network_still_tells_which_columns_were_read(tmp_path):
    mains = write(
        tmp_path, "mains.csv", "ID,length_m,diameter_mm,material,owner\nA,90,200,PVC,us\n"
    )
    columns = mainshock.read_network(mains).origin.columns
    assert (columns.used["id"], columns.unused) == ("ID", ["owner"])
