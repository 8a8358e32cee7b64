"""Shuffling the rows of the inputs changes no work list and no ranking."""

import numpy as np
import pandas as pd
import pytest
from helpers import graph_network, model_text, write

import mainshock
from mainshock.analyses.damage.listings import likeliest_pipes
from mainshock.analyses.reliability.listings import most_important
from mainshock.api import analyse
from mainshock.core.ranking import id_order, ranked
from mainshock.execution.workers import Workers
from mainshock.report.chapters import chapters_of

# A grid with like pipes and demands, fed at a corner, has ties everywhere.
GRID = [(n, n + 1) for n in range(16) if n % 4 < 3] + [(n, n + 4) for n in range(12)]


def shuffled(table, seed):
    return table.sample(frac=1, random_state=seed)


def test_rounding_is_a_tie_and_ids_sort_as_numbers():
    ids = pd.Index(["P10", "P2", "P1", "P3", "P4"])
    order = ranked(id_order(ids), [0.1 + 0.2, 0.3, np.nan, np.inf, 0.31])
    assert ids[order].tolist() == ["P3", "P4", "P2", "P10", "P1"]


@pytest.mark.parametrize(
    ("measure", "broken", "crews"),
    [
        ("connected-demand", 9, 1),
        ("connected-demand", 20, 2.5),
        ("mcs-trm", 18, 2),
        ("trm", 9, 2),
        ("ebc-trm", 18, 1),
        ("multi-attribute", 9, 3),
    ],
)
def test_every_rule_gives_the_same_work_list(measure, broken, crews):
    network = graph_network(GRID, [0.1] * 16)
    damage = shuffled(pd.DataFrame({"leaks": 0, "breaks": 1}, network.pipes.index), 1)[:broken]
    other = mainshock.Network(shuffled(network.nodes, 2), shuffled(network.pipes, 3))
    one, two = (
        mainshock.repair_order(*case, measure=measure, crews=crews)
        for case in ((network, damage), (other, shuffled(damage, 4)))
    )
    pd.testing.assert_frame_equal(one.work_list, two.work_list)
    for name in ("steps", "rules"):
        pd.testing.assert_frame_equal(*(getattr(o, name).drop("as-listed") for o in (one, two)))


@pytest.mark.parametrize("method", ["exact", "monte-carlo"])
def test_a_sampled_study_gives_the_same_answers(tmp_path, method):
    def run(seed):
        def rows(lines):
            return "; ".join(np.random.default_rng(seed).permutation(lines))

        text = model_text(
            junctions=rows([f"{node} 0 1" for node in range(1, 16)]),
            reservoirs="0 60",
            pipes=rows([f"P{n} {a} {b} 2000 200 100" for n, (a, b) in enumerate(GRID)]),
        )
        keys = {"earthquake.pgv_cm_s": 60, "simulation.samples": 50, "reliability.method": method}
        keys |= {"damage.scatter": False}
        network = write(tmp_path, "grid.inp", text)
        return analyse(network, ["reliability", "repair_order"], None, keys, Workers(1))

    one, two = run(0), run(1)
    assert len(one.work_list) > 5
    assert [each.answers for each in chapters_of(one)] == [
        each.answers for each in chapters_of(two)
    ]
    for name in ("work_list", "cut_sets", "cut_set_groups"):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(two, name))
    for ranking in (most_important, likeliest_pipes):
        assert ranking(one.pipes).index.tolist() == ranking(two.pipes).index.tolist()
