"""What an analysis can need of a study. Each need raises UnmetNeedError where it isn't met."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mainshock.analyses.context import Context, UnmetNeedError
from mainshock.core.errors import InputError
from mainshock.core.notes import Note
from mainshock.hydraulics.simulation import require_model
from mainshock.network.hydraulic_model import UnsolvedModelError
from mainshock.network.model import require_nodes

Need = Callable[[Context], None]

NO_EARTHQUAKE = Note(
    "left-out-no-earthquake", "No earthquake is given, so its damage and what follows are left out."
)
_NO_NETWORK = "The study names no network.", 'Add [network] with file = "town.inp".'
_NO_HYDRAULICS = "Pressures and the flow-based metrics are left out"


def earthquake(context: Context) -> None:
    """Of any kind."""
    study = context.study
    if not study.has_earthquake:
        error = InputError(
            "No earthquake is given.",
            "Add --shakemap FILE, --pgv CM_S, or --magnitude M with --epicenter X,Y; or put an "
            "[[earthquake]] in the study.",
        )
        raise UnmetNeedError(error, NO_EARTHQUAKE, stops_run=study.condition is None)
    if study.network is None and not study.has_totals:
        raise InputError(*_NO_NETWORK)


def located_damage(context: Context, stops_run: bool = False) -> None:
    """Shaking or a list of damaged pipes, and not totals."""
    earthquake(context)
    if context.exposure is None:
        error = InputError(
            "The earthquake is given as totals of repairs, which don't say where the damage is.",
            "Give a network and its shaking, or run mainshock restore by the empirical method.",
        )
        raise UnmetNeedError(error, stops_run=stops_run)


def suits_the_method(context: Context) -> None:
    """Totals allow no other analysis, so without this one the run would have no answer."""
    if context.study.restoration.method == "network":
        located_damage(context, stops_run=True)


def totals(context: Context) -> None:
    is_given = context.study.has_totals
    require(is_given, "The study has no totals of repairs.", "Give earthquake.repairs and breaks.")


OF_EARTHQUAKES: set[Need] = {earthquake, located_damage, totals}
"""A run reads the study's earthquakes only if one of its analyses has such a need."""


def pipes(context: Context) -> None:
    """With totals, nothing is reported pipe by pipe."""
    if context.network is None or "pipes" not in context.tables:
        raise UnmetNeedError(InputError(*_NO_NETWORK))


def nodes(context: Context) -> None:
    if (network := context.network) is None:
        raise UnmetNeedError(InputError(*_NO_NETWORK))
    try:
        require_nodes(network)
    except InputError as error:
        lacking = "sources (network.sources)"
        if network.drawing is None:
            lacking = f"lines or named ends to join, and no {lacking}"
        sentence = (
            "Who is cut off or loses pressure, the pipes that matter, the order of repairs and the "
            f"resilience metrics are left out: the inventory has no {lacking}."
        )
        raise UnmetNeedError(error, Note("left-out-no-sources", sentence)) from None


def hydraulics(context: Context) -> None:
    network = context.studied_network
    try:
        require_model(network)
    except InputError as error:
        note = Note("left-out-no-model", f"{_NO_HYDRAULICS}: the network isn't an EPANET model.")
        # Without nodes, the note on those covers this too.
        raise UnmetNeedError(error, note if network.has_nodes else None) from None
    if context.study.hydraulics.samples == 0:
        raise UnmetNeedError(
            InputError("hydraulics.samples is 0, which turns the hydraulics off.", "Remove it."),
            Note("left-out-hydraulics-off", f"{_NO_HYDRAULICS}: hydraulics.samples is 0."),
        )


@contextmanager
def solvable_model() -> Iterator[None]:
    """Only solving shows whether this need is met."""
    try:
        yield
    except UnsolvedModelError as error:
        note = Note("left-out-unsolved-model", f"{_NO_HYDRAULICS}. {error.cause}", is_warning=True)
        raise UnmetNeedError(error, note) from None


def require(is_met: object, cause: str, fix: str) -> None:
    """For an analysis's own need. It is left out without a note, since the study didn't ask."""
    if not is_met:
        raise UnmetNeedError(InputError(cause, fix))
