"""The main job in one call: run a study, and save its results with the report."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from mainshock.analyses.registry import declared_columns
from mainshock.core import notes
from mainshock.core.errors import InputError, require_choice
from mainshock.core.wording import some
from mainshock.display.units import SYSTEMS
from mainshock.execution.checkpoints import Checkpoints
from mainshock.execution.executors import connected
from mainshock.execution.workers import Workers
from mainshock.report.page import all_figures, render_report
from mainshock.results.csv_files import RESTORE_IT
from mainshock.results.folder import possibly_changed, require_replaceable
from mainshock.results.model import Results, with_notes
from mainshock.results.store import read_results, replace_report, store_results
from mainshock.study.loading import load_hazus, load_study
from mainshock.study.provenance import identity
from mainshock.study.schema import Study
from mainshock.workflows.compare import with_comparison
from mainshock.workflows.hazus import run_hazus
from mainshock.workflows.run import every_analysis, run_study
from mainshock.workflows.sweep import plan_sweep, run_sweep

# A query of a missing column raises a NameError.
_FAILURES_OF_EDITS = ArithmeticError, AttributeError, LookupError, NameError, TypeError, ValueError


def assess(
    study: Path | str,
    *,
    out: Path | str | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> Results:
    """Run every analysis that a study file, or a network with an earthquake, allows.

    `overrides` sets study keys, as in `{"earthquake.pgv_cm_s": 30}`. With `out`, the results are
    also saved in that folder, and a run that was cut short resumes. `cluster` is the address of a
    Dask scheduler.
    """
    folder = None if out is None else Path(out)
    with connected(cluster) as remote:
        return analyse(
            Path(study), every_analysis(), folder, overrides or {}, Workers(workers, cluster=remote)
        )


def analyse(
    path: Path,
    analyses: Collection[str],
    out: Path | None,
    overrides: Mapping[str, Any],
    workers: Workers,
) -> Results:
    study = load_study(path, overrides)
    return _run(partial(run_study, study, analyses), analyses, [study], study.files, out, workers)


def sweep(
    study: Path | str,
    vary: Mapping[str, Any] | None = None,
    *,
    fields: Sequence[str] | None = None,
    out: Path | str | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> Results:
    """Run a study at every combination of one or two keys' values, into the table `sweep`.

    `vary` is as in `{"earthquake.pgv_cm_s": [10, 20, 30]}`, and `fields` are numbers of the
    summary, as in `"metrics.trm"`. Both default to the study's `[sweep]`.
    """
    given = {"sweep.vary": vary, "sweep.fields": fields}
    keys = {
        **(overrides or {}),
        **{key: value for key, value in given.items() if value is not None},
    }
    with connected(cluster) as remote:
        folder = None if out is None else Path(out)
        return analyse_sweep(Path(study), folder, keys, Workers(workers, cluster=remote))


def analyse_sweep(
    path: Path, out: Path | None, overrides: Mapping[str, Any], workers: Workers
) -> Results:
    planned = plan_sweep(path, overrides)
    return _run(partial(run_sweep, planned), "sweep", planned.studies, planned.files, out, workers)


def compare(
    *inputs: Path | str | Results,
    out: Path | str | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> Results:
    """Set a study beside its what-ifs; or several studies or results beside the first of them."""
    given = [each if isinstance(each, Results) else Path(each) for each in inputs]
    with connected(cluster) as remote:
        folder = None if out is None else Path(out)
        return analyse_comparison(given, folder, overrides or {}, Workers(workers, cluster=remote))


def analyse_comparison(
    inputs: Sequence[Path | Results],
    out: Path | None,
    overrides: Mapping[str, Any],
    workers: Workers,
) -> Results:
    studies = {
        each: load_study(each, overrides)
        for each in inputs
        if isinstance(each, Path) and not _is_stored(each)
    }
    files = {path: key for study in studies.values() for path, key in study.files.items()}
    files |= {each: "input" for each in inputs if isinstance(each, Path) and _is_stored(each)}
    if len(inputs) < 2:
        if not any(study.what_if for study in studies.values()):
            raise InputError(
                "There is nothing to compare.",
                "Add a [what_if.NAME] to the study, or give two studies or results folders.",
            )
        (study,) = studies.values()
        return _run(
            partial(run_study, study, ["what_ifs"]), "what-ifs", [study], files, out, workers
        )

    def work(workers: Workers) -> Results:
        variants: dict[str, Results] = {}
        for number, each in enumerate(inputs, start=1):
            name = each.summary["title"] if isinstance(each, Results) else each.absolute().stem
            name = f"{name} ({number})" if name in variants else name
            if isinstance(each, Results):
                variants[name] = each
            elif each in studies:
                baseline = next(iter(variants.values()), None)
                variants[name] = run_study(studies[each], ["recovery"], workers, baseline=baseline)
            else:
                variants[name] = load_results(each)
        return with_comparison(variants)

    return _run(work, "compare", [*studies.values()], files, out, workers)


def _is_stored(path: Path) -> bool:
    return path.is_dir() and path.suffix.lower() != ".gdb"


def analyse_hazus(
    path: Path, out: Path | None, overrides: Mapping[str, Any], workers: Workers
) -> Results:
    study = load_hazus(path, overrides)
    return _run(partial(run_hazus, study), "hazus", [study], study.files, out, workers)


def _run(
    work: Callable[[Workers], Results],
    what: object,
    studies: Sequence[Study],
    inputs: Mapping[Path, str],
    out: Path | None,
    workers: Workers,
) -> Results:
    if out is None:
        return work(workers)
    require_replaceable(out, inputs)
    checkpoints = Checkpoints(out, partial(identity, what, studies, inputs), workers.tell)
    results = work(replace(workers, checkpoints=checkpoints))
    workers.show("Writing the results", None)
    results = _saved(results, render_report(results), out)
    checkpoints.discard()
    return results


def load_results(folder: Path | str) -> Results:
    """Open a results folder. Files that were changed after the run are named in its warnings."""
    return read_results(Path(folder), declared_columns())


def save_results(results: Results, folder: Path | str) -> Path:
    """Write a results folder with its report, in place of earlier results and of nothing else.

    Gives the folder. That is a new one beside `folder`, with a warning, if a file there is open in
    another program or is the user's own.
    """
    return store_results(results, render_report(results), Path(folder))


def _saved(results: Results, report: str, folder: Path) -> Results:
    """With their folder, and any warning about it."""
    with notes.gather() as saving:
        used = store_results(results, report, folder)
    notes.repeat(saving)
    return with_notes(replace(results, folder=used), saving)


def _in_units(results: Results, units: str | None) -> Results:
    if units is None:
        return results
    require_choice("The units", units.lower(), SYSTEMS)
    return replace(results, study=results.study | {"report": {"units": units.lower()}})


def redraw_report(folder: Path, overrides: Mapping[str, Any], out: Path | None) -> Results:
    if others := sorted({*overrides} - {"report.units"}):
        raise InputError(f"Stored results can't change with {others[0]}.", "Run the study again.")
    units = overrides.get("report.units")
    results = _in_units(load_results(folder), units and str(units))
    with _blaming_edits(folder):
        report = render_report(results)
    if out is None or out.resolve() == folder.resolve():
        replace_report(folder, report)
        return results
    require_replaceable(out, {})
    return _saved(results, report, out)


@contextmanager
def _blaming_edits(folder: Path) -> Iterator[None]:
    """Values typed into stored results can be anything, so they can fail in any way."""
    try:
        yield
    except _FAILURES_OF_EDITS as error:
        suspects = possibly_changed(folder)
        if not suspects:
            raise
        reason = error.cause if isinstance(error, InputError) else repr(error)
        raise InputError(
            f"The results can't be drawn ({reason:.100}). One of these files was changed after "
            f"the run: {some(suspects)}.",
            RESTORE_IT,
            folder,
        ) from None


def figures(results: Results | Path | str, units: str | None = None) -> dict[str, Any]:
    """The report's charts and each layer of its map, as Plotly figures by name."""
    from plotly.graph_objects import Figure

    shown = _in_units(results if isinstance(results, Results) else load_results(results), units)
    return {name: Figure(each) for name, each in all_figures(shown).items()}
