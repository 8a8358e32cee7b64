"""Columns that mark rows as out of use, or as other assets than mains."""

from pathlib import Path

import pandas as pd
import pytest
from helpers import with_notes, write

from mainshock import InputError, read_network
from mainshock.core.filtering import passes_only
from mainshock.core.tables import Conventions, Table
from mainshock.network.status import marked_rows


def table(header, cells):
    return Table(
        Path("a.csv"), pd.DataFrame(index=range(len(cells))), {}, {header: cells}, Conventions()
    )


@pytest.mark.parametrize(
    ("header", "usual", "other", "meaning"),
    [
        ("STATUS", "In Service", "Decommissioned", "out of use"),
        ("LifeCycleStatus", "ACT", "ABN", "out of use"),
        ("LIFECYCLES", "Active", "Not in service", "out of use"),
        ("FIELD7", "", "Abandoned in place", "out of use"),
        ("OWNER", "City", "Abandoned", "out of use"),
        ("ETAT", "En service", "Hors service", "out of use"),
        ("Betriebszustand", "in Betrieb", "außer Betrieb", "out of use"),
        ("ESTADO", "Activo", "Fuera de servicio", "out of use"),
        ("Stato", "In esercizio", "Dismessa", "out of use"),
        ("Situação", "Ativa", "Desativada", "out of use"),
        ("Toestand", "In bedrijf", "Buiten gebruik", "out of use"),
        ("ABANDONED", "N", "Y", "out of use"),
        ("ACTIVEFLAG", "1", "0", "out of use"),
        ("IsActive", "True", "False", "out of use"),
        ("IN_SERVICE", "Yes", "No", "out of use"),
        ("DATE_RETIRED", "1900-01-01", "2004-05-06", "out of use"),
        ("REMARKS", "Relined 1998", "Abandoned 1998", "out of use"),
        ("SUBTYPE", "Distribution main", "Hydrant Lead", "not a main"),
        ("WATERTYPE", "Potable", "Storm", "not a main"),
        ("PIPE_CLASS", "Main", "Service", "not a main"),
        ("DESCR", "Water main", "Sewer main", "not a main"),
        ("Leitungsart", "Versorgungsleitung", "Hausanschluss", "not a main"),
        ("F3", "Conduite", "Branchement", "not a main"),
        ("STATUS", "1", "4", "unknown status"),
        ("STATUS", "A", "I", "unknown status"),
        ("F3", "Active", "Dormant", "unknown status"),
    ],
)
def test_marks_are_found_by_header_or_by_value(header, usual, other, meaning):
    (marked,) = marked_rows(table(header, [usual, usual, other]))
    assert (marked.meaning, marked.rows.tolist()) == (meaning, [False, False, True])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("initial_status", "Open|Closed|CV"),
        ("STATUS", "Active|To be abandoned|In-Service"),
        ("STATE", "CA|NV"),
        ("Zustand", "gut|schlecht"),
        ("STREET", "Service Road|Sewer Lane|Future Way|Retirement Drive"),
        ("ROAD_CLASS", "Arterial|Service"),
        ("ZONE", "High Service|Low Service|Baja"),
        ("MAIN_TYPE", "Distribution|High Service Main"),
        ("LINING_STATUS", "Done|Planned"),
        ("NOTES", "Replaced abandoned main|ok"),
        ("PLANNED_YEAR", "2020|2031"),
        ("planned_work", "replace|add|"),
    ],
)
def test_other_columns_mark_nothing(header, cells):
    assert [*marked_rows(table(header, cells.split("|")))] == []


def test_marked_pipes_are_counted_until_the_study_chooses(tmp_path):
    rows = "".join(f"CI,150,100,{kind}\n" for kind in ("Main", "Main", "Main", "Lateral"))
    path = write(tmp_path, "a.csv", f"material,dn,length_m,KIND\n{rows}")
    network, notes = with_notes(read_network, path)
    assert (network.length_km, "1 pipe as Lateral, which is 25%" in notes.warnings[0]) == (
        0.4,
        True,
    )
    assert read_network(path, only={"kind": "main"}).length_km == 0.3
    assert read_network(path, only={"kind": ["main", "lateral"]}).length_km == 0.4


def test_a_status_among_a_models_attributes(tmp_path, village_file):
    path = write(tmp_path, "a.csv", "id,material,status\nP2,CI,Proposed\nP1,CI,Active\n")
    notes = with_notes(read_network, village_file, attributes=path, default_material="CI")[1]
    assert ["1 pipe as Proposed" in warning for warning in notes.warnings] == [True]


def test_a_filter_names_a_value_that_no_row_has():
    codes = table("Code", ["1", "2", "Activé"])
    kept, notes = with_notes(
        passes_only, codes, {"CODE": [1.0, "active", "Existng"]}, "condition.only"
    )
    assert kept.tolist() == [True, False, True]
    assert "condition.only lists 'Existng'" in notes.warnings[0]
    with pytest.raises(InputError, match="holds '1', '2'"):
        passes_only(codes, {"code": "3"}, "condition.only")
