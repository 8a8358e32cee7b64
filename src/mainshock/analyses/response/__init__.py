"""The morning after: the tickets so far, and the damage still to be reported."""

from mainshock.analyses.protocol import Analysis
from mainshock.analyses.response.outputs import TABLES, ResponseSummary
from mainshock.analyses.response.run import (
    assess_response,
    has_damage_file,
    has_tickets,
    note_missing_work_list,
)
from mainshock.analyses.response.view import view

ANALYSIS = Analysis(
    section="response",
    summary=ResponseSummary,
    tables=TABLES,
    needs=lambda _: [has_tickets],
    after=["damage"],
    run=assess_response,
    view=view,
)
WITH_WORK_LIST = Analysis(
    section="response",
    summary=ResponseSummary,
    needs=lambda _: [has_damage_file],
    after=["response", "recovery", "customers", "goals", "repair_order"],
    run=note_missing_work_list,
    is_in_assess=False,
)
