"""An inventory that is mostly islands: its paths say nothing of what an earthquake does."""

from mainshock.analyses.context import Context, UnmetNeedError, shared
from mainshock.analyses.shared.routing import check_reliability
from mainshock.core import notes
from mainshock.core.errors import InputError
from mainshock.core.notes import Note
from mainshock.core.wording import percent
from mainshock.reliability.graph import pipes_only, supply_graph
from mainshock.restoration.priorities import CONNECTED, LOST_SERVICE, MCS_TRM

ISLANDS_FIX = (
    "Join the pipes (network.snap_m), add any that are missing, or name a source for each part "
    "(network.sources)."
)
_MOSTLY = 0.5


def islands_cause(share: float) -> str:
    return f"Even without damage, {percent(share)} of the network has no path to a source."


@shared
def stranded_share(context: Context) -> float:
    network = context.studied_network
    with notes.gather():  # the analyses give these notes themselves
        ways = check_reliability(network, context.study.reliability)
        return supply_graph(network, pipes_only(network), ways).stranded_share


def is_mostly_islands(context: Context) -> bool:
    return context.studied_network.model is None and stranded_share(context) > _MOSTLY


def paths_to_order_by(context: Context) -> None:
    """The need of a work list whose measure rests on paths to a source."""
    by_paths = context.study.repair_order.measure in (LOST_SERVICE, CONNECTED, MCS_TRM)
    if by_paths and is_mostly_islands(context):
        cause = islands_cause(stranded_share(context))
        error = InputError(
            f"{cause} So paths can't show which repairs restore the most customers.",
            f'{ISLANDS_FIX} Or set repair_order.measure to "trm", which needs no paths.',
        )
        sentence = "The work list is left out: most of the network has no path to a source."
        raise UnmetNeedError(error, Note("left-out-islands", sentence))
