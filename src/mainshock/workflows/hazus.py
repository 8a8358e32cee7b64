"""Hazus's curves as adjusted; and with an earthquake, beside the study's own restoration."""

from dataclasses import replace

from mainshock.analyses.context import open_context
from mainshock.analyses.hazus.comparison import comparison, read_counties
from mainshock.analyses.hazus.run import adjust_curves
from mainshock.core.errors import InputError
from mainshock.execution.workers import Workers
from mainshock.results.model import Results, with_notes
from mainshock.study.provenance import resolved_study
from mainshock.study.schema import Study
from mainshock.workflows.run import run_study


def run_hazus(study: Study, workers: Workers) -> Results:
    """The curves need no network, so these results have none."""
    if (keys := study.hazus) is None:
        raise InputError(
            "The study names no curves from Hazus.", 'Add [hazus] with file = "curves.csv".'
        )
    with open_context(study, workers) as context:
        context.summary["title"] = study.title or f"Hazus curves of {keys.file.name}, adjusted"
        context.add("hazus", adjust_curves(context))
        context.add("hazus_comparison", comparison(read_counties(keys), study, None))
    curves = context.results(resolved_study(study))
    if not study.has_earthquake:
        return curves
    restored = run_study(study, ["restoration"], workers)
    summary = curves.summary | {"hazus_comparison": restored.summary["hazus_comparison"]}
    compared = replace(curves, summary=summary, hazus_comparison=restored.hazus_comparison)
    return with_notes(compared, restored.notes)
