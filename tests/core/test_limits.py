"""Files that are too large, hostile or damaged give a result or a clean refusal."""

import re
import zipfile

import openpyxl
import pytest
from helpers import VILLAGE, shakemap_text, write
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import mainshock
from mainshock import InputError
from mainshock.core import limits


def refusal(cli, *arguments):
    outcome = cli(*arguments)
    assert outcome.code == 2
    return outcome.err


@pytest.mark.parametrize("name", ["huge.inp", "huge.csv", "huge.toml", "huge.geojson"])
def test_a_huge_file_is_refused_unread(cli, tmp_path, name):
    with (tmp_path / name).open("wb") as file:
        file.truncate(limits.TEXT_BYTES + 1)  # sparse
    assert "bytes, and the limit is" in refusal(cli, "check", name)


@pytest.mark.parametrize(
    ("name", "head"), [("many.csv", "id,length_m\n"), ("many.inp", "[PIPES]\n")]
)
def test_too_many_pipes(cli, tmp_path, name, head):
    write(tmp_path, name, head + "a,1\n" * (limits.ROWS + 1))
    assert "limit is 2,000,000" in refusal(cli, "check", name)


def test_an_archive_that_unpacks_too_far(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNZIPPED_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "pipes.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("pipes.shp", bytes(20_000))
    assert "bytes unzipped" in refusal(cli, "check", "pipes.zip")


def test_a_workbook_with_one_far_cell(cli, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "length_m"])
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "pipes.xlsx")
    assert "stray cells" in refusal(cli, "check", "pipes.xlsx")


def test_too_many_cells_samples_and_earthquakes(cli, village_file, tmp_path):
    write(tmp_path, "grid.xml", re.sub(r'(nl..)="5"', r'\1="90000"', shakemap_text(lambda *_: 30)))
    assert "grid cells" in refusal(cli, "damage", village_file, "--shakemap", "grid.xml")
    assert "or equal to 10000000" in refusal(
        cli, "damage", village_file, "--pgv", 9, "--samples", 10**9
    )
    for number, words in ((2001, "2,001 earthquakes"), (30, "samples times earthquakes")):
        text = '[network]\nfile = "village.inp"\n' + "[[earthquake]]\npgv_cm_s = 9\n" * number
        assert words in refusal(cli, "damage", write(tmp_path, "s.toml", text), "--samples", 10**6)


def test_no_file_can_name_an_address(village_file, tmp_path):
    """The address is a listener of the test's own, which must hear nothing."""
    import socket

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a"
        source = f"<SimpleSource><SourceFilename>/vsicurl/{url}.tif</SourceFilename></SimpleSource>"
        raster = f'<VRTDataset rasterXSize="9" rasterYSize="9"><VRTRasterBand band="1">{source}'
        raster += "</VRTRasterBand></VRTDataset>"
        layer = f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>{url}.geojson'
        layer += "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
        entity = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{url}">]><shakemap_grid>&e;</shakemap_grid>'
        for key, value in (
            *(
                ("pgv_file", f"{start}{url}{end}")
                for start in ("", "/vsicurl/")
                for end in (".tif", ".gpkg")
            ),
            *(("pgv_file", write(tmp_path, f"a{end}", raster)) for end in (".tif", ".vrt", ".asc")),
            *(
                ("pgv_file", write(tmp_path, f"b{end}", layer))
                for end in (".geojson", ".gpkg", ".shp")
            ),
            ("shakemap", write(tmp_path, "grid.xml", entity)),
            ("shakemap", url),
        ):
            with pytest.raises(InputError):
                mainshock.assess(village_file, overrides={f"earthquake.{key}": value})
        with pytest.raises(BlockingIOError):
            server.accept()


FILES = {
    "village.inp": VILLAGE.replace(
        "[OPTIONS]",
        "[TANKS]\nT 50 3 0 6 10 0\n[PIPES]\nP6 D T 100 150 120\n[PUMPS]\nU R A HEAD c\n"
        "[CURVES]\nc 10 5\n[PATTERNS]\n1 0.5 1.5\n[CONTROLS]\nLINK U CLOSED IF NODE T ABOVE 5\n"
        "[COORDINATES]\nT -122.269 37.71\n[TIMES]\nPattern Timestep 1:00\n[OPTIONS]",
    ),
    "grid.xml": shakemap_text(lambda lon, _: 30 + lon % 1, size=3),
    "pipes.csv": "id,material,install_year,k1,depth_m\nP1,CI,1950,1,2\nP2,DI,1990,,5\n",
    "log.csv": "pipe,date,status\nP1,2001-03-04,done\nP1,2005-06-07,done\nP2,2010-01-02,done\n",
    "study.toml": """\
[network]
file = "village.inp"
attributes = "pipes.csv"
[[earthquake]]
shakemap = "grid.xml"
liquefaction = 0.1
[condition]
breaks_file = "log.csv"
forecast_years = 5
[damage]
break_share = 0.2
[hydraulics]
hours = 1
required_pressure_m = 15
[restoration]
crews = [[0, 1], [3, 4]]
repair_hours = 8
[lifelines.fuel]
availability = [[0, 1.0], [3, 0.25], [7, 1.0]]
[plan]
budgets = [3e5]
objective = "connected-demand"
upsize_mm = 50
search_samples = 20
""",
}
ODD = [
    "",
    "0",
    "-1",
    "1e308",
    "1e-300",
    "nan",
    "inf",
    "99999999999999999999",
    "1e9",
    "x",
    '"',
    "[",
    ",",
]
ODD += ["<", "\x00", "\u00e9", "P1", "A", "\n", "1,5", "true", "[]", "0.0001", "1900-01-01"]
EDITS = st.tuples(
    st.integers(0, 10**6),
    st.sampled_from(["put", "put", "put", "drop", "twice", "end"]),
    st.sampled_from(ODD),
)


def mutated(text, edits):
    for place, kind, odd in edits:
        parts = re.split(r"([\w.+-]+)", text) if kind == "put" else text.splitlines(keepends=True)
        at = (2 * place + 1 if kind == "put" else place) % max(len(parts), 1)
        middle = {"put": [odd], "twice": parts[at : at + 1] * 2}.get(kind, [])
        text = "".join(parts[:at] + middle + parts[at + 1 :] * (kind != "end"))
    return text


@pytest.mark.parametrize("name", FILES)
@settings(
    max_examples=25,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[*HealthCheck],
)
@given(edits=st.lists(EDITS, min_size=1, max_size=2))
def test_mutated_files_give_a_result_or_a_refusal(tmp_path, name, edits):
    for each, text in FILES.items():
        write(tmp_path, each, mutated(text, edits) if each == name else text)
    try:
        results = mainshock.assess(
            tmp_path / "study.toml", overrides={"simulation.samples": 5}, out=tmp_path / "out"
        )
    except InputError as error:
        outcome = error.cause and error.fix
    else:
        outcome = results.summary["damage"]["expected_repairs"] >= 0
    assert outcome


def test_the_files_are_sound_before_they_are_mutated(tmp_path):
    for name, text in FILES.items():
        write(tmp_path, name, text)
    summary = mainshock.assess(tmp_path / "study.toml", overrides={"simulation.samples": 5}).summary
    assert {"service", "condition", "plan"} <= {*summary}
