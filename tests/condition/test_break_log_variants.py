"""Break logs in other languages and layouts."""

import pytest
from helpers import with_notes, write

import mainshock

DAYS = [f"{2010 + n}-03-15" for n in range(10)]


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    rows = "".join(f"P{n},CI,150,{100 + n},1950\n" for n in range(10))
    text = f"id,material,diameter_mm,length_m,install_year\n{rows}"
    return mainshock.read_network(write(tmp_path_factory.mktemp("mains"), "mains.csv", text))


@pytest.fixture
def read(network, tmp_path):
    def read(header, rows):
        path = write(tmp_path, "log.csv", "\n".join([header, *rows]))
        records, notes = with_notes(mainshock.read_breaks, path, network)
        return records.rows, " ".join(notes.warnings)

    return read


@pytest.mark.parametrize(
    "header",
    [
        "Tronçon;Date de réparation;Date de casse",
        "Leitung;Reparaturdatum;Schadensdatum",
        "ID_Tramo;Fecha;Fecha de la avería",
        "codice condotta;data intervento;data rottura",
        "LeidingID;Meldingsdatum;Storingsdatum",
    ],
)
def test_the_date_of_the_break_comes_first(read, header):
    rows, _ = read(header, [f"P{n};{day[:-2]}20;{day}" for n, day in enumerate(DAYS)])
    assert rows["date"].tolist() == DAYS
    assert rows["pipe"].tolist() == [f"P{n}" for n in range(10)]


@pytest.mark.parametrize("form", ["1503{}", "15/03/{} 14h30"])
def test_forms_of_date(read, form):
    rows, _ = read("pipe;date", [f"P1;{form.format(day[:4])}" for day in DAYS])
    assert rows["date"].tolist() == DAYS


@pytest.mark.parametrize(
    ("header", "kept", "other", "fate"),
    [
        ("Estado", "Cerrada", "Falsa alarma", "cancelled"),
        ("WO_STATUS", "COMP", "CAN", "cancelled"),
        ("Leak found", "Yes", "No", "cancelled"),
        ("Schadensort", "Hauptleitung", "Hausanschluss", "not on a main"),
        ("Sur quoi", "Conduite", "Poteau incendie", "not on a main"),
        ("Elemento", "Tubería", "Válvula", "not on a main"),
        ("AssetClass", "wMain", "wLateralLine", "not on a main"),
        ("Result", "Repaired", "Private side", "not on a main"),
        ("is_main", "Y", "N", "not on a main"),
        ("Tipo intervento", "Rottura", "Ispezione", "not a break"),
        ("Soort", "Leidingbreuk", "Spuien", "not a break"),
        ("Tipo de reparación", "Abrazadera", "Renovación", "used"),
        ("Type de voie", "Publique", "Voie de service", "used"),
        ("Country", "USA", "CAN", "used"),
    ],
)
def test_statuses_and_types(read, header, kept, other, fate):
    cells = [kept] * 10 + [other] * 5
    lines = [f"P{n // 10};{DAYS[n % 10]};{cell}" for n, cell in enumerate(cells)]
    assert read(f"pipe;date;{header}", lines)[0]["fate"].tolist() == ["used"] * 10 + [fate] * 5


@pytest.mark.parametrize(
    ("header", "cell", "warns"),
    [
        ("No. of breaks", "3", True),
        ("No. of breaks", "1", False),
        ("Description", "Repair service leak", True),
        ("Description", "Repair main near hydrant", False),
    ],
)
def test_rows_that_may_not_be_one_break(read, header, cell, warns):
    _, warnings = read(f"pipe;date;{header}", [f"P1;{day};{cell}" for day in DAYS])
    assert (header in warnings) == warns


def test_a_plan_does_not_shorten_the_records(tmp_path):
    """All the early breaks are on the pipe that it replaces."""
    text = (
        "id,material,diameter_mm,length_m,install_year,planned_work\n"
        "P1,DI,150,100,2025,replace\nP2,CI,150,200,1950,\n"
    )
    planned = mainshock.read_network(write(tmp_path, "mains.csv", text))
    log = "pipe,date\n" + "".join(f"P{1 + n // 5},{day}\n" for n, day in enumerate(DAYS))
    records, _ = with_notes(mainshock.read_breaks, write(tmp_path, "log.csv", log), planned)
    assert records.records_from.year == 2010
