"""EPANET holds no file that a child process could inherit, and needs no folder to write in."""

import tempfile

import pytest
from helpers import VILLAGE, write

from mainshock import InputError, read_network, serviceability
from mainshock.network.toolkit.solver import open_solver


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    folder = tmp_path / "José 水"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def test_an_open_solver_has_no_files(tmp_path, temporary, monkeypatch):
    path = write(tmp_path, "net.inp", VILLAGE)
    monkeypatch.chdir(tmp_path)
    with open_solver(read_network(path).model.source):
        assert set(tmp_path.rglob("*")) == {path, temporary}


def test_a_model_is_solved_without_a_temporary_folder(tmp_path, temporary):
    temporary.rmdir()
    network = read_network(write(tmp_path, "net.inp", VILLAGE))
    assert serviceability(network).serviceability.value == 1


def test_a_faulty_row_is_named_when_the_temporary_folder_has_accents(tmp_path, temporary):
    with pytest.raises(InputError, match="undefined node Z"):
        read_network(write(tmp_path, "net.inp", VILLAGE.replace("P5 C D", "P5 C Z")))
    assert not list(temporary.iterdir())


def test_a_faulty_model_is_refused_without_a_temporary_folder(tmp_path, temporary):
    temporary.rmdir()
    with pytest.raises(InputError, match="EPANET refuses"):
        read_network(write(tmp_path, "net.inp", VILLAGE.replace("P5 C D", "P5 C Z")))
