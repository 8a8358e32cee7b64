"""More damage never helps, more crews never hurt, and the order of rows decides nothing."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
import shapely
from gis import write_layer
from helpers import answer_text, write
from scipy.stats import norm

import mainshock
from mainshock import InputError, Lifeline, empirical_restoration
from mainshock.api import analyse
from mainshock.execution.workers import Workers
from mainshock.restoration.arrivals import arrivals
from mainshock.restoration.crews import roster
from mainshock.restoration.empirical import CURVES, RULES, EmpiricalModel, EmpiricalRecovery, Zone
from mainshock.restoration.lifelines import Supplies, chain

TOWN = {"repairs": 100, "breaks": 30, "length_km": 200, "services": 1000, "crews": 6.4}
VARIANTS = 40
LOST, FULL, LAST = "lost_service_days", "days_to_full_service", "days_to_last_repair"


@dataclass(frozen=True)
class Utility:
    """Arrays are by zone first. Damage is by zone, outcome and day."""

    model: EmpiricalModel
    lengths_km: np.ndarray
    crews: list
    timing: tuple
    supplies: Supplies
    days: np.ndarray
    is_afterslip: list
    leaks: np.ndarray
    breaks: np.ndarray
    large: np.ndarray
    """Further leaks, on large pipes."""

    def recovery(self):
        zones = [
            Zone(str(km), km, 50 * km, roster(crews, *self.timing), self.supplies)
            for km, crews in zip(self.lengths_km, self.crews, strict=True)
        ]
        damage = [
            arrivals(self.days, leaks + breaks + large, breaks, self.is_afterslip, large)
            for leaks, breaks, large in zip(self.leaks, self.breaks, self.large, strict=True)
        ]
        return EmpiricalRecovery(self.model, zones, damage)

    def worst_day(self):
        return self.breaks.sum(axis=0).argmax(axis=1)


def random_utility(generator):
    def maybe(value, otherwise=0, chance=0.5):
        return value if generator.random() < chance else otherwise

    zones, events = generator.integers(1, 4), generator.integers(1, 7)
    days = np.append(0, generator.lognormal(0.5, 1.5, events - 1).cumsum())
    shape = 3, zones, VARIANTS, events
    leaks, breaks, large = generator.lognormal(1.5, 2, shape) * (generator.random(shape) < 0.8)
    ramp_days = maybe(generator.uniform(0, 20))
    crews = [
        generator.lognormal(1, 1)
        if ramp_days or maybe(True)
        else np.column_stack([days, generator.lognormal(1, 1.5, events)]).tolist()
        for _ in range(zones)
    ]
    hours = maybe([[0, 20], [generator.uniform(1, 9), 8]], generator.uniform(4, 24))
    shift = maybe(generator.uniform(0, 24), None, 0.3)
    lifelines = {
        "fuel": Lifeline(reliance=1, availability=[[1, maybe(0.25)], [generator.uniform(2, 9), 1]]),
        "power": Lifeline(
            reliance=generator.random(), recovery_per_day=0.4, relies_on={"fuel": maybe(1)}
        ),
    }
    curve = maybe("power", generator.choice(CURVES))
    return Utility(
        EmpiricalModel(
            curve, maybe(0.67, generator.lognormal(-0.5, 0.8)), large_repair_hours=maybe(30, None)
        ),
        generator.lognormal(5, 1.5, zones),
        crews,
        (hours, maybe(generator.uniform(0, 5)), ramp_days, shift, maybe([days[-1]], [])),
        chain(maybe(lifelines, [], 0.3)),
        days,
        [maybe(bool(day), False, 0.2) for day in days],
        leaks,
        breaks,
        large,
    )


def assert_no_worse(better, worse, compare_full_service):
    better, worse = better.recovery(), worse.recovery()
    days = np.geomspace(0.01, 500, 30)
    for level in (5, 50, 95):
        assert (
            better.bands(days)[f"service_p{level}"] >= worse.bands(days)[f"service_p{level}"] - 1e-9
        ).all()
    for less, more in zip(
        [better.figures(), *better.by_zone()], [worse.figures(), *worse.by_zone()], strict=True
    ):
        holds = less <= more * (1 + 1e-7) + 1e-9
        assert holds[[LOST, LAST]].all(axis=None)
        assert holds[FULL][compare_full_service].all()


@pytest.mark.parametrize("seed", range(40))
def test_more_damage_never_helps(seed):
    generator = np.random.default_rng(seed)
    less = random_utility(generator)
    shape = 3, *less.leaks.shape
    # About one amount of each outcome grows, from a trace to several times the usual.
    added = generator.lognormal(-1, 3, shape) * (
        generator.random(shape) < 0.5 / less.leaks[:, 0].size
    )
    more = replace(
        less,
        leaks=less.leaks + added[0],
        breaks=less.breaks + added[1],
        large=less.large + added[2],
    )
    # Full service is counted from the worst day, so an earlier worst day is another question.
    assert_no_worse(less, more, more.worst_day() >= less.worst_day())


@pytest.mark.parametrize("seed", range(40))
def test_more_crews_never_hurt(seed):
    generator = np.random.default_rng(100 + seed)
    fewer = random_utility(generator)
    crews = [
        [[day, size + generator.lognormal(-1, 2) * generator.integers(2)] for day, size in each]
        if isinstance(each, list)
        else each + generator.lognormal(-1, 1.5)
        for each in fewer.crews
    ]
    assert_no_worse(replace(fewer, crews=crews), fewer, slice(None))


def test_a_ramp_has_no_fewer_at_work_on_any_day_with_more_crews():
    days, sizes = np.linspace(0, 20, 201), [*np.arange(0, 6, 0.1), 999.5, 1000, 1000.5]
    at_work = np.array([roster(size, 12, 2, 14).crews.at(days) for size in sizes])
    assert (np.diff(at_work, axis=0) >= -1e-9).all()
    assert at_work[:, -1] == pytest.approx(sizes)


def test_slight_aftershocks_add_a_slight_loss():
    later = [(day, 0.1, 0.015) for day in range(1, 10)]
    alone, followed = (empirical_restoration(**TOWN, aftershocks=each) for each in ([], later))
    assert 1 < followed.lost_service_days / alone.lost_service_days < 1.03


def test_an_aftershock_multiplies_the_service_by_the_fall_in_the_index():
    def index(breaks):
        return norm.sf(np.log(breaks / 20) / 0.85)

    keys = TOWN | {"breaks": 15, "aftershocks": [(4, 20, 3)]}
    service = empirical_restoration(**keys).curve["service"]
    before = index(15) + (1 - index(15)) * 0.4**0.67
    assert service[4.0] == pytest.approx(before * index(9 + 3) / index(9))


def test_damage_a_moment_later_is_as_damage_at_once():
    halves = TOWN | {"repairs": 50, "breaks": 7, "aftershocks": [(1e-9, 50, 7)]}
    assert empirical_restoration(**halves).lost_service_days == pytest.approx(
        empirical_restoration(**TOWN | {"breaks": 14}).lost_service_days, rel=1e-5
    )


@pytest.mark.parametrize("rule", RULES)
def test_a_sample_sees_only_its_own_earthquakes(rule):
    zones, model = (
        [Zone("", 200, 1000, roster(6.4), Supplies())],
        EmpiricalModel(aftershock_rule=rule),
    )
    both = arrivals([0, 2, 5], [[100, 20, 0], [100, 0, 30]], [[30, 5, 0], [30, 0, 9]])
    together = EmpiricalRecovery(model, zones, [both]).figures()[LOST]
    apart = [
        empirical_restoration(**TOWN, aftershocks=[each], aftershock_rule=rule).lost_service_days
        for each in ((2, 20, 5), (5, 30, 9))
    ]
    assert together.tolist() == pytest.approx(apart)


@pytest.fixture
def restore(tmp_path):
    def run(earthquakes, **keys):
        study = write(tmp_path, "s.toml", "[simulation]\nsamples = 50\n")
        usual = {"restoration": {"services": 1000, "length_km": 200, "crews": 6.4}}
        return mainshock.assess(study, overrides={"earthquake": earthquakes} | usual | keys)

    return run


def totals(day, repairs, breaks, **more):
    return {"day": day, "repairs": repairs, "breaks": breaks, **more}


def warnings_of(results):
    return " ".join(results.summary["warnings"])


def test_full_service_is_when_every_zone_has_it_at_once(restore):
    zones = {
        "A": {"services": 500, "length_km": 100, "crews": 4},
        "B": {"services": 500, "length_km": 100, "crews": [[0, 1], [20, 40]]},
    }
    results = restore([totals(0, 100, 90), totals(20, 400, 80)], restoration={"zones": zones})
    # A is back on day 8 and B on day 23.5, but A then has 200 more repairs, at 6.25 a day.
    by_zone = results.summary["restoration"]["zones"]
    assert [zone[FULL] for zone in by_zone.values()] == pytest.approx([8, 23.5])
    assert results.summary["restoration"][FULL] == pytest.approx(52)


def test_a_foreshock_takes_neither_the_outage_nor_the_assessment(restore):
    keys = {
        "lifelines.electricity.recovery_per_day": 0.5,
        "restoration.pumped_share": 0.8,
        "restoration.assessment_days": 2,
        "restoration.ramp_days": 5,
    }
    alone = restore([totals(0, 100, 30)], **keys)
    later = restore([totals(0, 1, 0.1), totals(10, 100, 30)], **keys)
    first, second = (each.summary["restoration"] for each in (alone, later))
    assert second[LOST] == pytest.approx(first[LOST], rel=1e-5)
    assert second[FULL] == pytest.approx(first[FULL] + 10)
    assert "strongest earthquake is on day 10" in warnings_of(later)
    assert not alone.summary["warnings"]


def test_a_comparable_earthquake_before_the_strongest_has_an_outage_too(restore):
    keys = {"lifelines.electricity": {"recovery_per_day": 0.5, "reliance": 0.9}}
    both = restore([totals(0, 80, 24), totals(100, 100, 30)], **keys).summary["restoration"]
    apart = [restore([each], **keys) for each in (totals(0, 80, 24), totals(0, 100, 30))]
    assert both[LOST] == pytest.approx(sum(each.summary["restoration"][LOST] for each in apart))


@pytest.mark.parametrize("first", [{"repairs": 100, "breaks": 30}, {"pgv_cm_s": 12}])
def test_a_stronger_later_earthquake_takes_no_outage_away(first, village_file, tmp_path):
    study = write(tmp_path, "s.toml", "[restoration]\nlength_km = 200\n")
    keys = {
        "lifelines.electricity": {"recovery_per_day": 0.1, "reliance": 0.9},
        "simulation.samples": 2,
    }

    def lost(factor):
        later = {key: factor * value for key, value in first.items()} | {"day": 100}
        path, given = study if "repairs" in first else village_file, {"earthquake": [first, later]}
        results = analyse(path, ["restoration"], None, keys | given, Workers(1))
        return results.summary["restoration"][LOST]

    losses = [lost(factor) for factor in (0.999, 1.001, 1.999, 2.001)]
    assert losses == sorted(losses)


def test_a_strong_aftershock_without_an_outage_is_named(restore):
    def warnings(repairs, **keys):
        power = {"lifelines.electricity": {"recovery_per_day": 0.1} | keys}
        return warnings_of(restore([totals(0, 100, 30), totals(60, repairs, 10)], **power))

    assert "No outage of electricity is counted on day 60" in warnings(90)
    assert not warnings(40)
    assert not warnings(90, outages=[[60, 0.1]])


def test_a_time_outside_its_range_is_explained(restore):
    def details(earthquake):
        return answer_text(restore([earthquake]), "restoration")

    # 16 exp(0.6 ** 2 / 2) hours.
    assert "a repair averages 19 hours" in details(totals(0, 100, 30, large_repairs=100))
    assert "a repair averages 7.2 hours" in details(totals(0, 5000, 300))
    assert "a repair averages" not in details(totals(0, 30, 10))


def test_many_later_leaks_do_not_take_the_outage(restore):
    keys = {"lifelines.electricity": {"recovery_per_day": 0.1, "reliance": 0.9}}
    alone, followed = (
        restore([totals(0, 100, 30), *later], **keys).summary["restoration"][LOST]
        for later in ([], [totals(100, 500, 0)])
    )
    assert followed == pytest.approx(alone)


def test_the_mainshock_of_a_network_is_the_one_that_shakes_it_most(village_file):
    def lost(*earthquakes):
        keys = {
            "earthquake": list(earthquakes),
            "lifelines.electricity": {"recovery_per_day": 0.5, "reliance": 0.9},
            "restoration.assessment_days": 1,
            "simulation.samples": 2,
            "hydraulics.samples": 0,
        }
        return mainshock.assess(village_file, overrides=keys).summary["restoration"][LOST]

    after_foreshock = lost({"pgv_cm_s": 1}, {"day": 10, "pgv_cm_s": 40})
    assert after_foreshock == pytest.approx(lost({"pgv_cm_s": 40}), rel=1e-3)


def test_schedules_that_a_foreshock_leaves_behind_are_named(restore):
    keys = {"lifelines.fuel.availability": [[3, 0.25], [7, 1]]}
    results = restore([totals(0, 1, 0.1), totals(10, 100, 30)], **keys)
    assert "lifelines.fuel.availability count from the first earthquake" in warnings_of(results)


def test_an_outage_that_cannot_recur_is_named(restore):
    keys = {"lifelines.electricity": {"recovery_per_day": 0.3, "recurs_from_magnitude": 5}}
    assert "magnitude" in warnings_of(restore([totals(0, 100, 30), totals(60, 90, 30)], **keys))
    assert not warnings_of(restore([totals(0, 100, 30)], **keys))


@pytest.mark.parametrize("uncertain", [[], ["repair_times"]])
def test_large_pipes_take_their_own_time(restore, uncertain):
    keys = {"restoration.large_repair_hours": 96, "restoration.uncertain": uncertain}
    results = restore(
        [totals(0, 100, 30, large_repairs=40)], **keys, **{"simulation.samples": 2000}
    )
    days = (60 * 7.68 + 40 * 96) / (6.4 * 12)
    assert results.summary["restoration"][LAST] == pytest.approx(days)
    assert results.samples[LAST].mean() == pytest.approx(days, rel=0.02)


def test_many_large_pipes_without_a_time_of_their_own_are_a_warning(restore):
    assert "large_repair_hours" in warnings_of(restore([totals(0, 100, 30, large_repairs=40)]))
    assert not warnings_of(restore([totals(0, 100, 30, large_repairs=3)]))


def test_large_pipes_take_their_own_time_in_their_zone(village_file, tmp_path):
    write(tmp_path, "village.inp", village_file.read_text().replace("880 300", "880 600"))
    zones = write(tmp_path, "z.csv", "id,zone\nP1,W\nP2,W\nP3,E\nP4,E\nP5,E\n")
    keys = {"zones": {"W": {"crews": 1}, "E": {"crews": 1}}, "zones_from": zones}
    given = {
        "restoration": keys | {"repair_hours": 12, "large_repair_hours": 60},
        "earthquake.damage_file": write(
            tmp_path, "d.csv", "id,leaks,breaks\nP1,1,0\nP2,1,0\nP5,0,1"
        ),
        "hydraulics.samples": 0,
    }
    by_zone = mainshock.assess(village_file, overrides=given).summary["restoration"]["zones"]
    assert [zone[LAST] for zone in by_zone.values()] == pytest.approx([6, 1])


def test_a_total_of_repairs_has_no_scatter_of_the_rate(restore):
    keys = {"restoration.uncertain": [], "simulation.samples": 4000, "damage.scatter": True}
    repairs = 10 * restore([totals(0, 100, 30)], **keys).samples[LAST]
    assert (repairs.mean(), repairs.var()) == pytest.approx((100, 100), rel=0.06)


def test_the_order_of_totals_and_zones_decides_nothing(restore):
    earthquakes = [totals(0, 40, 9), totals(0, 100, 30, large_repairs=5), totals(3, 20, 4)]
    zones = [("A", {"length_km": 50}), ("B", {"length_km": 150})]
    one, other = (
        restore(earthquakes[::way], **{"restoration.zones": dict(zones[::way])}) for way in (1, -1)
    )
    pd.testing.assert_frame_equal(one.samples, other.samples)
    assert one.summary["earthquakes"] == other.summary["earthquakes"]


def test_the_order_of_one_days_earthquakes_decides_nothing(village_file):
    earthquakes = [
        {"magnitude": 6, "distance_km": 5},
        {"magnitude": 7, "distance_km": 9, "vs30_m_s": 200},
        {"magnitude": 7, "distance_km": 20, "vs30_m_s": 600},
        {"pgv_cm_s": 20},
    ]
    keys = {"simulation.samples": 50, "hydraulics.samples": 0}
    one, other = (
        mainshock.assess(village_file, overrides=keys | {"earthquake": earthquakes[::way]})
        for way in (1, -1)
    )
    pd.testing.assert_frame_equal(one.samples, other.samples)
    pd.testing.assert_frame_equal(one.repairs_by_event, other.repairs_by_event)


@pytest.mark.parametrize("names", [("West", "East"), ("East", "West")])
def test_overlapping_zones_go_by_name_with_a_warning(village_file, tmp_path, names):
    boxes = [shapely.box(-122.4, 37.6, -122.282, 37.8), shapely.box(-122.29, 37.6, -122.2, 37.8)]
    path = write_layer(tmp_path / "z.geojson", boxes, {"name": ["West", "East"]})
    keys = {"earthquake.pgv_cm_s": 20, "simulation.samples": 2, "hydraulics.samples": 0}
    keys["restoration"] = {"zones": {name: {} for name in names}, "zones_from": path}
    results = mainshock.assess(village_file, overrides=keys)
    assert results.pipes["zone"].tolist() == ["West", *["East"] * 4]
    assert "overlap on 2 pipes" in warnings_of(results)


@pytest.mark.parametrize(
    "wrong",
    [
        {"repairs": "many"},
        {"breaks": [1, 2]},
        {"services": None},
        {"crews": "12"},
        {"crews": [4, 5]},
        {"work_hours_per_day": "8"},
        {"ramp_days": "a week"},
        {"curve": ["power"]},
        {"lifelines": "fuel"},
        {"lifelines": {"fuel": {"reliance": 1}}},
        {"aftershocks": (3, 10, 2)},
        {"aftershocks": [(3, 10)]},
    ],
    ids=str,
)
def test_a_wrong_type_is_an_input_error(wrong):
    (key,) = wrong
    with pytest.raises(InputError, match=f"^{key} (can't be|isn't a list)"):
        empirical_restoration(**TOWN | wrong)


@pytest.mark.parametrize(
    "wrong", [{"reliance": "all"}, {"relies_on": "fuel"}, {"availability": 0.5}, {"outages": 3}]
)
def test_a_lifeline_of_the_wrong_type_is_an_input_error(wrong):
    (key,) = wrong
    with pytest.raises(InputError, match=f"^{key} (can't be|isn't a list)"):
        Lifeline(**{"reliance": 1} | wrong)
