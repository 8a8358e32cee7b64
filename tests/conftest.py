import json
import re
import sys
from dataclasses import dataclass

import pytest
from declarations import faults_of_findings, faults_of_results
from helpers import DATA, VILLAGE, write

import mainshock
from mainshock.analyses.context import Context
from mainshock.cli.app import main
from mainshock.recovery.comparison import _EXAMPLE_S
from mainshock.recovery.samples import MOST_SAMPLES


@pytest.fixture(autouse=True, scope="session")
def _held_to_the_declarations():
    """Every study that any test runs gives only declared fields and columns, of their types."""
    add, results = Context.add, Context.results

    def checked_add(context, section, findings):
        assert not [*faults_of_findings(section, findings)]
        add(context, section, findings)

    def checked_results(context, study=None):
        given = results(context, study)
        assert not [*faults_of_results(given)]
        return given

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Context, "add", checked_add)
        patch.setattr(Context, "results", checked_results)
        yield


@pytest.fixture(autouse=True, scope="session")
def _few_recoveries():
    """Most tests that run a study aren't about the recovery's precision, which is slow to reach."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mainshock.analyses.recovery.simulation.MOST_SAMPLES", 2)
        patch.setattr("mainshock.recovery.comparison._EXAMPLE_S", 1)
        yield


@pytest.fixture
def enough_recoveries(monkeypatch):
    """The effort that users get, and that a command in another process has."""
    monkeypatch.setattr("mainshock.analyses.recovery.simulation.MOST_SAMPLES", MOST_SAMPLES)
    monkeypatch.setattr("mainshock.recovery.comparison._EXAMPLE_S", _EXAMPLE_S)


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("the public test data isn't at ../shared/data")
    return DATA


@pytest.fixture
def village_file(tmp_path):
    return write(tmp_path, "village.inp", VILLAGE)


@pytest.fixture
def village(village_file):
    return mainshock.read_network(village_file)


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def summary(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    """Runs the command in the test's folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mainshock", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capfd.readouterr()
        err = re.sub(r"Compiling.*\n", "", err.replace("\r\n", "\n"))
        return Outcome(stop.value.code, out, err)

    return run
