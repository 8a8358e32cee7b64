"""Totals, footers and merged cells, in any table."""

import openpyxl
import pytest
from helpers import with_notes, write

from mainshock.core.tables import Conventions, Wanted, read_table

WANTED = Wanted({"id": ("id", "county"), "length": ("length_m",)}, [], "")
HEAD, P1, P2, P3 = "id,material,dn,length_m", "P1,CI,150,1000", "P2,CI,200,2000", "P3,DI,250,3500"
COUNTIES = ["county,households,day 1,day 7", "Alameda,5000,4000,300", "Marin,1000,500,100"]


def lines_kept(tmp_path, rows):
    path = write(tmp_path, "a.csv", "\n".join(rows))
    table, notes = with_notes(read_table, path, WANTED, Conventions())
    return [rows[line - 1] for line in table.cells.index], notes.warnings


@pytest.mark.parametrize(
    "rows",
    [
        [P1, P2, ",CI Total,,3000", P3, ",DI Total,,3500", ",Grand Total,,6500"],
        [P1, P2, ",CI Ergebnis,,3000", P3, ",DI Ergebnis,,3500", ",Gesamtergebnis,,6500"],
        [P1, P2, "Subtotal,CI,,3000", P3, "Sous-total,DI,,3500"],
        [P1, P2, "Zone 1 total,CI,175,3000", P3, "Zone 2 total,DI,250,3500"],
        [P1, P2, ",,,3000", P3, ",,,6500"],
        [P1, P2, P3, "System total,,200,6500", "Printed 2024-03-01,,,", "Page 1 of 1"],
        [P1, P2, P3, "Whole network,,200,6500", "Average,,200,2167", "Count,,,3"],
        [P1, P2, P3, "TOTALE,,,6.5 km", "Prepared by,J. Smith"],
        [P1, P2, P3, "3 pipes,,,6500"],
        [P1, P2, P3, "3,,200,6500"],
        [P1, P2, P3, ",,Total:,6500", "(3 rows)"],
        [P1, P2, P3, "Total,All,All,6500"],
        [P1, P2, P3, "Somme,,,6500", "All lengths are from the drawings"],
        ["All mains,,,6500", P1, P2, P3],
        ["---,---,---,---", "Pressure zone 1,,,", P1, P2, "Pressure zone 2,,,", P3],
    ],
)
def test_totals_and_footers_are_left_out(tmp_path, rows):
    kept, warnings = lines_kept(tmp_path, [HEAD, *rows])
    assert (kept, bool(warnings)) == ([P1, P2, P3], True)


@pytest.mark.parametrize("name", ["Region Total", "Total (2 counties)", "Bay Area", "All counties"])
def test_a_total_of_counties(tmp_path, name):
    assert lines_kept(tmp_path, [*COUNTIES, f"{name},6000,4500,400"])[0] == COUNTIES[1:]


@pytest.mark.parametrize(
    "rows",
    [
        [HEAD, P1, P2, "P3,,,3000"],
        [HEAD, P1, P2, "P3,CI,350,3000"],
        [HEAD, P1, P2, "TOTAL-1,CI,150,3000", "Summit,CI,150,10", "P9,,,"],
        [HEAD, "1,CI,150,1000", "2,CI,150,2000", "3,,150,500", "4,,,3500"],
        ["street,material,length_m", "Oak St,CI,10", "Total Rd,CI,10", "Max Ave,,25", "Elm,CI,5"],
        ["material,dn,length_m", "CI,150,100", "CI,150,200", ",300,50"],
        ["id,leaks,breaks", "A,1,0", "B,0,1", "C,1,1", "D,2,"],
        ["id,date,note", "P1,2020-01-01,total failure", "P2,,Total", "P3,2020-01-05,"],
        ["id,date,loss", "P1,2020-01-01,partial", ",2020-01-02,Total", "P3,2020-01-05,partial"],
        [*COUNTIES, "Somme,700,400,20", "Santa Clara,,,"],
    ],
)
def test_data_that_resembles_a_total_is_kept(tmp_path, rows):
    assert lines_kept(tmp_path, rows) == (rows[1:], [])


@pytest.mark.parametrize("label", ["Zone total", ""])
def test_subtotals_in_a_long_table(tmp_path, label):
    groups = [[f"P{g}-{n},CI,150,{10 + n}" for n in range(4)] for g in range(50)]
    rows = [row for group in groups for row in (*group, f",{label},,46")]
    kept, _ = lines_kept(tmp_path, [HEAD, *rows, ",,,2300"])
    assert kept == [row for group in groups for row in group]


def test_a_merged_cell_applies_to_each_of_its_rows(tmp_path):
    book = openpyxl.Workbook()
    rows = [
        ["Mains"],
        HEAD.split(","),
        ["P1", "PVC", 150, 10],
        ["P2", None, 150],
        ["P3", None, 90, 5],
    ]
    for row in rows:
        book.active.append(row)
    for cells in ("A1:D1", "B3:B4", "D3:D4"):
        book.active.merge_cells(cells)
    book.save(path := tmp_path / "a.xlsx")
    table, notes = with_notes(read_table, path, WANTED, Conventions())
    assert table.unused["material"] == ["PVC", "PVC", ""]
    assert table.cells["length"].tolist() == ["10", "10", "5"]
    assert ["'length_m'" in warning for warning in notes.warnings] == [True]
