"""Lists of the damage that was found."""

import pytest
from helpers import with_notes, write

from mainshock import InputError
from mainshock.damage.damage_list import read_damage


@pytest.fixture
def read(tmp_path, village):
    def read(text):
        damage, notes = with_notes(read_damage, write(tmp_path, "found.csv", text), village)
        return damage.leaks.tolist(), damage.breaks.tolist(), " ".join(notes.warnings)

    return read


def test_a_clean_list_draws_no_warning(read):
    text = "id,leaks,breaks,total,status\nP1,2,,2,Open\nP3,-,x,1,Not repaired\n"
    assert read(text) == ([2, 0, 0, 0, 0], [0, 0, 1, 0, 0], "")


def test_one_id_in_two_cases_adds_up_with_a_warning(read):
    leaks, _, warnings = read("id,leaks,breaks\nP1,1,0\np1,1,0\n")
    assert leaks == [2, 0, 0, 0, 0]
    assert "lists P1 more than once" in warnings


@pytest.mark.parametrize("label", ["Total", "Grand total", "Summe", ""])
def test_a_total_is_not_damage(read, label):
    text = f"id,leaks,breaks\nP1,2,1\nP2,1,0\nP3,1,1\n{label},4,2\n"
    assert read(text)[:2] == ([2, 1, 1, 0, 0], [1, 0, 1, 0, 0])


@pytest.mark.parametrize("odd", ["several", "1.5", "-1", "999", "?"])
def test_one_odd_cell_is_named(read, odd):
    leaks, breaks, warnings = read(f"id,leaks,breaks\nP1,2,0\nP2,{odd},1\nP3,1,0\n")
    assert (leaks, breaks) == ([2, 0, 1, 0, 0], [0, 1, 0, 0, 0])
    assert f"'{odd}' (line 3)" in warnings


def test_rows_go_by_their_place_where_the_id_only_numbers_them(read):
    rows = "-122.275,37.7101,1,0\n", "-122.295,37.6999,0,1\n"
    expected = [0, 0, 0, 0, 1], [1, 0, 0, 0, 0]
    assert read("lon,lat,leaks,breaks\n{}{}".format(*rows)) == (*expected, "")
    *counts, warnings = read("id,lon,lat,leaks,breaks\nP1,{}P2,{}".format(*rows))
    assert tuple(counts) == expected
    assert "placed by their coordinates" in warnings


def test_a_pipes_id_is_kept_where_its_place_disagrees(read):
    text = "pipe,lon,lat,leaks,breaks\nP1,-122.275,37.71,1,0\nP2,,,1,0\n,-122.28,37.705,0,1\n"
    leaks, breaks, warnings = read(text)
    assert (leaks, breaks) == ([1, 1, 0, 0, 0], [0, 0, 1, 0, 0])
    assert "1 row (P1) are far from the pipe" in warnings
    with pytest.raises(InputError, match="line 2: No pipe is within 100 m"):
        read("lon,lat,leaks,breaks\n-122.2,37.7,1,0\n")


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("Status", "Cancelled", "1 cancelled"),
        ("Asset type", "Hydrant", "as Hydrant"),
        ("Repairs", "3", "isn't the leaks plus the breaks"),
        ("Leak count", "3", "gives other numbers"),
    ],
)
def test_a_column_that_tells_another_story_is_warned_of(read, column, cell, message):
    assert message in read(f"id,leaks,breaks,{column}\nP1,1,0,{cell}\n")[2]


def test_a_list_without_damage_is_warned_of(read):
    assert "0 leaks and 0 breaks" in read("id,leaks,breaks\nP1,0,0\n")[2]


def test_a_row_for_each_leak_or_break(read):
    rows = "pipe_id,Damage type\nP1,Leak\nP1,joint leak\nP3,Burst\n"
    assert read(rows) == ([2, 0, 0, 0, 0], [0, 0, 1, 0, 0], "")
    leaks, breaks, warnings = read(f"{rows}P4,tbc\nP5,no leak found\n")
    assert (sum(leaks), sum(breaks)) == (2, 1)
    assert "'tbc' (line 5)" in warnings


@pytest.mark.parametrize(
    ("text", "cause"),
    [("id,type\nP1,Main\n", "no column of leaks"), ("id,type,count\nP1,leak,3\n", "'count'")],
)
def test_kinds_that_give_no_counts_are_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_leaks_are_the_repairs_that_arent_breaks(read):
    leaks, breaks, warnings = read("id,repairs,breaks\nP1,3,1\nP2,1,1\n")
    assert (leaks, breaks) == ([2, 0, 0, 0, 0], [1, 1, 0, 0, 0])
    assert "the rest of 'repairs'" in warnings
