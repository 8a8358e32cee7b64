"""The main job in one call: run a study, and save its results with the report."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from mainshock.report.page import render_report
from mainshock.study.folder import REPORT, replacing, require_inputs_outside, require_replaceable
from mainshock.study.loading import load_study
from mainshock.study.results import Results
from mainshock.study.running import EVERY_ANALYSIS, Analysis, run_study
from mainshock.study.store import write_results
from mainshock.study.sweeps import plan_sweep, run_sweep
from mainshock.study.workers import Workers


def assess(
    study: Path | str,
    *,
    out: Path | str | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
) -> Results:
    """Run every analysis that a study file, or a network with an earthquake, allows.

    `overrides` sets study keys, as in `{"earthquake.pgv_cm_s": 30}`. With `out`, the results are
    also saved in that folder.
    """
    folder = None if out is None else Path(out)
    return analyse(Path(study), EVERY_ANALYSIS, folder, overrides or {}, Workers(workers))


def analyse(
    path: Path,
    analyses: Collection[Analysis],
    out: Path | None,
    overrides: Mapping[str, Any],
    workers: Workers,
) -> Results:
    study = load_study(path, overrides)
    return _run(lambda: run_study(study, analyses, workers), study.files, out, workers)


def sweep(
    study: Path | str,
    vary: Mapping[str, Any] | None = None,
    *,
    fields: Sequence[str] | None = None,
    out: Path | str | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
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
    return analyse_sweep(Path(study), None if out is None else Path(out), keys, Workers(workers))


def analyse_sweep(
    path: Path, out: Path | None, overrides: Mapping[str, Any], workers: Workers
) -> Results:
    planned = plan_sweep(path, overrides)
    return _run(lambda: run_sweep(planned, workers), planned.files, out, workers)


def _run(
    work: Callable[[], Results], inputs: Mapping[Path, str], out: Path | None, workers: Workers
) -> Results:
    if out is not None:
        require_replaceable(out)
        require_inputs_outside(out, inputs)
    results = work()
    if out is not None:
        workers.show("Writing the results", None)
        save_results(results, out)
    return results


def save_results(results: Results, folder: Path | str) -> None:
    """Write a results folder with its report. It replaces earlier results, and nothing else."""
    with replacing(Path(folder)) as fresh:
        write_results(results, fresh)
        (fresh / REPORT).write_text(render_report(results), encoding="utf-8")
