import pytest
from helpers import shakemap_text, write

from mainshock import InputError, assess
from mainshock.study.loading import load_study

STUDY = """\
[network]
file = "village.inp"

[[earthquake]]
pgv_cm_s = 30
"""


@pytest.fixture
def study(village_file):
    return lambda extra="", text=STUDY: write(village_file.parent, "study.toml", text + extra)


def test_paths_start_from_the_study_and_overrides_from_here(study, tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    write(tmp_path / "elsewhere", "grid.xml", shakemap_text(lambda *_: 12))
    results = assess(study(), overrides={"earthquake.shakemap": "grid.xml"})
    assert results.pipes["pgv_cm_s"].tolist() == pytest.approx([12] * 5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_saved_by_notepad(village_file, encoding):
    text = 'title\xa0=\xa0"Réseau"\n' + STUDY.replace('"village.inp"', r"'.\village.inp'")
    path = write(village_file.parent, "study.toml.txt", text.replace("\n", "\r\n"), encoding)
    loaded = load_study(path)
    assert (loaded.title, loaded.network.file) == ("Réseau", village_file)


def test_changing_the_magnitude_keeps_the_epicentre(study):
    path = study(text=STUDY.replace("pgv_cm_s = 30", "magnitude = 6\nepicenter = [-122, 37]"))
    (earthquake,) = load_study(path, {"earthquake.magnitude": 6.5}).earthquake
    assert (earthquake.magnitude, earthquake.epicenter) == (6.5, (-122, 37))


@pytest.mark.parametrize(
    ("extra", "line", "message"),
    [
        ("[simulation]\nsampels = 5", 7, "mean simulation.samples"),
        ("[simulaton]\nsamples = 5", 6, "mean simulation?"),
        ("[damage]\nsamples = 5", 7, "mean simulation.samples"),
        ("pgv = 5", 6, "mean earthquake.pgv_"),
        ("[lifelines.fuel]\nrelience = 1", 7, "mean lifelines.fuel.reliance"),
        ("[simulation]\nsamples = 0", 7, "greater than or equal to 1"),
        ("[simulation]\nsamples = true", 7, "isn't a number"),
        ("[restoration]\nservices = nan", 7, "finite"),
        ("[restoration]\nrepair_hours = inf", 7, "finite"),
        ("[restoration]\ncrews = -2", 7, "at least 0"),
        ("[restoration]\ncrews = [[2, 1], [1, 3]]", 6, "don't increase"),
        ("[restoration]\nlength_km = 5", None, "only for a study without a network"),
        ('[damage]\nrate = "average"', 7, "'mean' or 'median'"),
        ("[lifelines.fuel]\navailability = [[0, 25]]", 6, "at most 1"),
        ("[lifelines.fuel]\navailability = [[0, 1]]\nrecovery_per_day = 1", 6, "both"),
        ("[lifelines.coffee]\nrecovery_per_day = 1", None, "no reliance"),
        ('shakemap = "grid.xml"', 4, "don't go together"),
        ("[[earthquake]]\nrepairs = 3\nbreaks = 1", None, "don't mix"),
        ("[[earthquake]]\npgv_cm_s = -3\n[[earthquake]]\npgv_cm_s = 3", 7, "can't be -3"),
        ("liquefaction = 30", 4, "a percentage"),
        ("total_slip_m = 2", 4, "needs fault or offset_m"),
        ('[""]', None, "no key"),
        ("[plan]\nbudgets = [-1]", 6, "A budget can't be -1"),
        ("[plan]\nbudgets = 1\nobjective = 'best'", 6, "one of: trm"),
        ("[condition]\nas_of = 2020", 6, "neither a break log nor Weibull"),
        ("[condition]\nas_of = '3/4/2020'", 7, "clear date"),
        ("[damage]\nrate = mean", 7, "quotes"),
        ("[damage]\nrate = \u201cmean\u201d", 7, "curly"),
        ('pgv_file = "C:\\Users\\pgv.csv"', 6, "forward slashes"),
        ('pgv_file = "data\\new.csv"', 6, "forward slashes"),
    ],
)
def test_mistakes_name_the_line_and_the_fix(study, extra, line, message):
    with pytest.raises(InputError) as refusal:
        load_study(study(extra))
    assert message in str(refusal.value)
    assert (refusal.value.file.name, refusal.value.line) == ("study.toml", line)


def test_every_key_reaches_its_analysis(study):
    extra = """
[damage]
rate = "median"
scatter = false
break_share = 0.5
[simulation]
samples = 40000
[restoration]
services = 100
crews = 3
work_hours_per_day = 8
repair_hours = 48
"""
    path = study(extra)
    summary = assess(path).summary
    repairs = 0.00187 * (30 / 2.54) * 5167 / 304.8
    assert summary["damage"]["expected_breaks"] == pytest.approx(repairs / 2)
    assert summary["damage"]["sampled"]["repairs"]["mean"] == pytest.approx(repairs, rel=0.03)
    assert summary["restoration"]["days_to_full_service"] == pytest.approx(2 * repairs)
    by_repair = assess(path, overrides={"reliability.cut_by": "repair"}).nodes
    on_p1 = repairs * 880 / 5167
    assert by_repair["connected_probability"]["A"] == pytest.approx(2.71828**-on_p1, abs=0.004)


def test_every_analysis_describes_the_same_samples(study):
    samples = assess(study()).samples
    unbroken = samples["breaks"] == 0
    assert 0 < unbroken.mean() < 1
    assert samples[unbroken][["demand_connected", "initial_service"]].eq(1).all(axis=None)
    assert samples[~unbroken]["lost_service_days"].gt(0).all()


def test_workers_do_not_change_the_results(study):
    path = study("[simulation]\nsamples = 60000\n[hydraulics]\nsamples = 0")
    one, three = assess(path, workers=1), assess(path, workers=3)
    assert one.summary == three.summary
    assert one.samples.equals(three.samples)


def test_median_with_scatter_warns_that_samples_differ(study):
    assert "1.94 times" in assess(study('[damage]\nrate = "median"')).summary["warnings"][0]
