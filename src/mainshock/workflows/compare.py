"""Setting several studies or results beside the first of them."""

from collections.abc import Mapping
from dataclasses import replace

from mainshock.analyses.what_ifs.run import compare_results
from mainshock.core import notes
from mainshock.results.model import Results, with_notes, with_tables


def with_comparison(variants: Mapping[str, Results]) -> Results:
    """The first, with the others set beside it."""
    baseline = next(iter(variants.values()))
    with notes.gather() as gathered:
        findings = compare_results(variants)
    tables = sorted({*baseline.summary["tables"], *findings.tables})
    summary = baseline.summary | {"what_ifs": findings.summary, "tables": tables}
    return with_notes(with_tables(replace(baseline, summary=summary), findings.tables), gathered)
