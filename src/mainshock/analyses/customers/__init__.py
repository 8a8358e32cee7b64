"""Areas, critical customers and fire flows, through the recovery."""

from mainshock.analyses.customers.outputs import TABLES, CustomersSummary
from mainshock.analyses.customers.run import assess_customers, check_customers, has_customers
from mainshock.analyses.customers.view import view
from mainshock.analyses.protocol import Analysis

ANALYSIS = Analysis(
    section="customers",
    summary=CustomersSummary,
    tables=TABLES,
    needs=lambda _: [has_customers],
    after=["recovery"],
    run=assess_customers,
    view=view,
    check=check_customers,
    check_order=86,
)
