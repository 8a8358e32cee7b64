"""Who loses pressure."""

from mainshock.analyses import needs
from mainshock.analyses.protocol import Analysis
from mainshock.analyses.service.outputs import TABLES, ServiceSummary
from mainshock.analyses.service.run import assess_service, check_model
from mainshock.study.schema import Study

ANALYSIS = Analysis(
    section="service",
    summary=ServiceSummary,
    tables=TABLES,
    needs=lambda _: [needs.earthquake, needs.located_damage, needs.hydraulics],
    after=["damage"],
    run=assess_service,
    check=check_model,
    check_order=70,
)
