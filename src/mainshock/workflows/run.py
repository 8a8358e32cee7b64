"""Running the analyses that were asked for, on the same damage samples."""

from collections.abc import Collection, Iterator
from contextlib import suppress

from threadpoolctl import threadpool_limits

from mainshock.analyses import needs
from mainshock.analyses.context import Context, UnmetNeedError, open_context
from mainshock.analyses.registry import ANALYSES
from mainshock.core import notes
from mainshock.execution.workers import Workers
from mainshock.results.model import Results
from mainshock.study.provenance import resolved_study
from mainshock.study.schema import Study
from mainshock.study.sections.risk import RiskSection


def every_analysis() -> list[str]:
    return [name for name, analysis in ANALYSES.items() if analysis.is_in_assess]


def run_study(
    study: Study,
    asked: Collection[str],
    workers: Workers,
    in_full: bool = True,
    baseline: Results | None = None,
) -> Results:
    """Without `in_full`, only the summary is complete, which is quicker."""
    needed = {need for name in asked for need in _all_needs(name, study)}
    used = study
    if needed.isdisjoint(needs.OF_EARTHQUAKES):
        used = study.model_copy(
            update={"earthquake": [], "aftershocks": None, "risk": RiskSection()}
        )
    with open_context(used, workers) as context, threadpool_limits(1):
        context.in_full, context.baseline = in_full, baseline
        context.run_variant = lambda variant, names, usual: run_study(
            variant, names, workers, False, usual
        )
        if study.sweep.vary and in_full:
            notes.warn(
                "sweep-not-run",
                "Only mainshock sweep varies the keys under [sweep]; this is a single run.",
            )
        _run_all(context, [name for name in ANALYSES if name in asked])
        return context.results(resolved_study(study) if in_full else None)


def _all_needs(name: str, study: Study) -> Iterator[needs.Need]:
    """With those of the analyses that run before it."""
    yield from ANALYSES[name].needs(study)
    for earlier in ANALYSES[name].after:
        yield from _all_needs(earlier, study)


def _run_all(context: Context, asked: list[str]) -> None:
    """An unmet need is an error if that analysis alone was asked for. Otherwise it is left out."""
    done: set[str] = set()
    for name in asked:
        try:
            _run_one(context, name, done)
        except UnmetNeedError as unmet:
            if len(asked) == 1 or unmet.stops_run:
                raise unmet.error from None
            context.left_out.add(name)
            context.leave_out(unmet.note, unmet.error.fix)
    for name in asked:
        _run_where_possible(context, ANALYSES[name].then, done)
    context.read_inputs()


def _run_one(context: Context, name: str, done: set[str]) -> None:
    if name in done:
        return
    analysis = ANALYSES[name]
    for need in analysis.needs(context.study):
        need(context)
    context.read_inputs()
    _run_where_possible(context, analysis.after, done)
    findings = analysis.run(context)
    if undeclared := findings.tables.keys() - {table.name for table in analysis.tables}:
        raise ValueError(f"The analysis {name} doesn't declare its table {min(undeclared)}.")
    context.add(analysis.section, findings)
    done.add(name)


def _run_where_possible(context: Context, names: Collection[str], done: set[str]) -> None:
    for name in names:
        with suppress(UnmetNeedError):
            _run_one(context, name, done)
