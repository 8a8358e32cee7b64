"""Reading and validating every input of a study, without sampling."""

from mainshock.analyses.context import Context, UnmetNeedError, open_context
from mainshock.analyses.registry import ANALYSES
from mainshock.core.errors import InputError
from mainshock.execution.workers import Workers
from mainshock.results.model import Results
from mainshock.study.loading import what_ifs
from mainshock.study.provenance import resolved_study
from mainshock.study.schema import Study


def check_study(study: Study, workers: Workers) -> Results:
    with open_context(study, workers) as context:
        _check(context)
        for name, variant in what_ifs(study).items():
            try:
                with open_context(variant, workers) as varied:
                    _check(varied)
            except InputError as error:
                raise error.within(f"In what_if.{name}") from None
        return context.results(resolved_study(study))


def _check(context: Context) -> None:
    context.read_inputs()
    for analysis in sorted(ANALYSES.values(), key=lambda each: each.check_order):
        try:
            if analysis.check is not None:
                analysis.check(context)
        except UnmetNeedError as unmet:
            context.leave_out(unmet.note, unmet.error.fix)
