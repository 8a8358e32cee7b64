"""What follows from each key's one declaration."""

import pickle
from pathlib import Path

import pytest
from pydantic import TypeAdapter, ValidationError

from mainshock import InputError
from mainshock.core.arguments import from_keys
from mainshock.core.keys import Section, keys_within
from mainshock.core.values import File
from mainshock.hydraulics.settings import HydraulicSettings
from mainshock.study.loading import load_study
from mainshock.study.paths import file_keys, input_files
from mainshock.study.schema import Study


def test_every_key_has_its_meaning():
    assert [key.path for key in keys_within(Study) if not key.meaning] == []


def test_the_keys_that_hold_files_are_those_that_read_text_as_a_path():
    def takes_a_path(field):
        try:
            value = TypeAdapter(field.rebuild_annotation()).validate_python("a.csv")
        except ValidationError:
            return False
        return isinstance(getattr(value, "file", value), Path)

    keys = keys_within(Study, inline=True)
    assert file_keys() == {key.path for key in keys if takes_a_path(key.field)}
    assert {"hazus.aftershocks.file", "damage.ageing_factor.file"} <= file_keys()
    assert "damage.ageing_factor" not in file_keys()  # text there names a column


def test_a_file_in_a_table_of_the_users_naming_is_an_input(tmp_path):
    class Area(Section):
        file: File

    class Customers(Section):
        areas: dict[str, Area]

    customers = Customers(areas={"north": {"file": tmp_path / "a.shp"}})
    assert [*input_files(customers)] == [(tmp_path / "a.shp", "areas.north.file")]


def test_one_limit_holds_in_a_study_and_in_python(village_file):
    with pytest.raises(InputError) as in_study:
        load_study(village_file, {"hydraulics.leak_area": 3})
    with pytest.raises(InputError) as in_python:
        from_keys(HydraulicSettings, {"leak_area": 3})
    assert in_python.value.cause == "leak_area can't be 3."
    assert in_study.value.cause == "In hydraulics: leak_area can't be 3."
    assert in_study.value.fix == in_python.value.fix


def test_a_key_for_studies_alone_is_no_keyword():
    with pytest.raises(InputError, match="no argument or key called samples"):
        from_keys(HydraulicSettings, {"samples": 5})


def test_settings_can_be_sent_to_workers():
    settings = from_keys(HydraulicSettings, {"hours": 6, "generators": "P1"})
    assert pickle.loads(pickle.dumps(settings)).generators == ["P1"]


def test_the_declarations_make_a_json_schema():
    leak_area = Study.model_json_schema()["$defs"]["HydraulicSettings"]["properties"]["leak_area"]
    assert (leak_area["type"], leak_area["default"]) == ("number", 0.03)
