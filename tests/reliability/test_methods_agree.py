"""Every method against enumeration of all states, on seeded random multigraphs."""

from collections import Counter
from dataclasses import astuple

import numpy as np
import pytest
from enumeration import Truth, random_case
from helpers import with_notes

from mainshock import connectivity, minimal_cut_sets, minimal_paths

SEEDS = [range(start, start + 30) for start in range(0, 120, 30)]
ROUNDING = 1e-10


def find(case, **keywords):
    return with_notes(connectivity, case.network, case.failure, **case.options, **keywords)[0]


def holds(estimate, truth):
    return (
        estimate.low - ROUNDING <= truth <= estimate.high + ROUNDING
        and 0 <= estimate.low <= estimate.value <= estimate.high <= 1
    )


@pytest.mark.parametrize("plain", [True, False])
@pytest.mark.parametrize("seeds", SEEDS, ids=str)
def test_the_exact_method(seeds, plain):
    for seed in seeds:
        case = random_case(seed, plain=plain)
        truth, found = Truth(case), find(case, method="exact", rank_pipes=True, samples=1)
        assert (found.method, found.node_method) == ("exact", "exact"), seed
        for name in ("all_connected", "demand_connected"):
            value, low, high = astuple(getattr(found, name))
            assert low == high == value == pytest.approx(getattr(truth, name), abs=1e-12), seed
        for _, column in found.nodes.items():
            assert column.tolist() == pytest.approx(truth.nodes, abs=1e-12), seed
        gains = found.pipes["connected_demand_gain"].tolist()
        assert gains == pytest.approx(truth.gains, abs=1e-12), seed


@pytest.mark.parametrize("plain", [True, False])
@pytest.mark.parametrize("seeds", SEEDS[:2], ids=str)
def test_monte_carlo(seeds, plain):
    samples = 20_000
    for seed in seeds:
        case = random_case(seed, plain=plain)
        truth, found = Truth(case), find(case, rank_pipes=True, samples=samples, seed=seed)
        sampled = [found.all_connected.value, *found.nodes["connected_probability"]]
        exact = np.clip([truth.all_connected, *truth.nodes], 0, 1)
        margin = 4.5 * np.sqrt(exact * (1 - exact) / samples) + 3 / samples
        assert (np.abs(sampled - exact) <= margin).all(), seed
        assert found.demand_connected.value == pytest.approx(truth.demand_connected, abs=0.015)
        gain, error = found.pipes.to_numpy().T
        assert (
            np.abs(gain - truth.gains) <= 4.5 * error + 6 * case.failure / samples + 1e-12
        ).all()


@pytest.mark.parametrize("seeds", SEEDS, ids=str)
def test_cut_sets(seeds):
    for seed in seeds:
        case = random_case(seed, plain=True, most_pipes=13)
        truth = Truth(case)
        expected = truth.cut_sets()
        for order in (1, 2, 3, 14):
            cuts, _ = with_notes(minimal_cut_sets, case.network, case.failure, order=order)
            assert holds(cuts.bounds, truth.all_connected), seed
            if () in expected:  # cut off already
                assert cuts.reliability == cuts.bounds.high == 0
                continue
            wanted = {pipes: share for pipes, share in expected.items() if len(pipes) <= order}
            table = cuts.likeliest()
            assert sorted(table["pipes"]) == sorted(wanted), seed
            assert table["demand_share"].tolist() == pytest.approx(
                [*map(wanted.get, table["pipes"])]
            )
            chances = [case.failure[[*map(int, pipes)]].prod() for pipes in table["pipes"]]
            assert table["probability"].tolist() == pytest.approx(chances)
            assert table["probability"].is_monotonic_decreasing
            assert cuts.reliability == pytest.approx(max(1 - sum(chances), 0), abs=1e-12)
            assert +Counter(cuts.counts) == Counter(map(len, wanted))
            assert wanted == expected or not cuts.is_complete
            best_two = table.groupby("order").head(2)["probability"]
            assert cuts.likeliest(2)["probability"].tolist() == pytest.approx(best_two.tolist())
            check_groups(cuts.groups().sort_index(), table.groupby("group"))


def check_groups(groups, members):
    assert groups["cut_sets"].to_dict() == members.size().to_dict()
    assert groups["probability"].tolist() == pytest.approx(members["probability"].sum().tolist())
    for end in ("min", "max"):
        expected = members["demand_share"].agg(end).tolist()
        assert groups[f"{end}_demand_share"].tolist() == pytest.approx(expected)
    for number, cuts in members["pipes"]:
        assert set(sum(groups["chains"][number], ())) == set(sum(cuts, ()))


@pytest.mark.parametrize("plain", [True, False])
@pytest.mark.parametrize("seeds", SEEDS[:2], ids=str)
def test_path_bounds(seeds, plain):
    for seed in seeds:
        case = random_case(seed, plain=plain)
        truth = Truth(case)
        for most in (2, 500):
            found = find(case, method="paths", max_paths=most, samples=1)
            assert holds(found.all_connected, truth.all_connected), seed
            assert holds(found.demand_connected, truth.demand_connected), seed
            assert (found.nodes["connected_low"] <= truth.nodes + ROUNDING).all(), seed
            assert (found.nodes["connected_high"] >= truth.nodes - ROUNDING).all(), seed
        # Up to 12 paths are summed by inclusion and exclusion, which leaves no gap.
        has_few = [len(truth.paths(node)) <= 12 for node in range(len(found.nodes))]
        gaps = found.nodes["connected_high"] - found.nodes["connected_low"]
        assert gaps[has_few].max() <= ROUNDING, seed


@pytest.mark.parametrize("seeds", SEEDS, ids=str)
def test_minimal_paths(seeds):
    for seed in seeds:
        case = random_case(seed, most_pipes=13)
        case.options.pop("node_failure_probability", None)
        truth, node = Truth(case), len(case.network.nodes) - 1
        found, _ = with_notes(
            minimal_paths, case.network, case.failure, node, max_paths=2000, **case.options
        )
        listed = [tuple(sorted(pipes, key=int)) for pipes in found.paths["pipes"]]
        assert sorted(listed) == sorted(truth.paths(node)), seed
        assert holds(found.reliability, truth.nodes[node]), seed
        assert found.method == ("ditlevsen" if len(listed) > 12 else "inclusion-exclusion")
        if len(listed) <= 12:
            assert found.reliability.low == found.reliability.high
