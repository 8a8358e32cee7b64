"""The earthquakes and zones of a plan's new pipes, as a study of the planned network reads them."""

import numpy as np

from mainshock.analyses.shared.exposure import Exposure
from mainshock.analyses.shared.resources import zones_of_pipes
from mainshock.analyses.shared.sequence import read_sequence
from mainshock.core import notes
from mainshock.core.arrays import IntArray
from mainshock.core.errors import InputError
from mainshock.hazard.events import Event
from mainshock.network.planned_works import neighbours
from mainshock.planning.works import Works
from mainshock.study.schema import Study

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def events_with_new_pipes(exposure: Exposure, works: Works, study: Study) -> list[Event]:
    """On every pipe of `works.whole`; or on the old pipes alone, if the inputs cover only those."""
    if works.pipes == works.own_pipes:
        return exposure.events
    # A table by pipe has no rows for new pipes, and a gap there may be read as stable ground.
    by_pipe = [
        path.name
        for path, key in study.files.items()
        if key.startswith("earthquake") and path.suffix.lower() in _TABLES
    ]
    if by_pipe:
        notes.warn(
            "new-pipes-need-rows",
            f"To assess a plan that adds pipe, give its new pipes rows in {by_pipe[0]}.",
        )
        return exposure.events
    try:
        with notes.gather():  # this was noted for the network as it is
            return read_sequence(works.whole, study)
    except InputError as error:
        notes.warn(
            "new-pipes-outside-hazard",
            f"The earthquake doesn't cover every candidate for a new pipe. {error.cause}",
        )
        return exposure.events


def zones_with_new_pipes(exposure: Exposure | None, works: Works, study: Study) -> IntArray:
    """By pipe of `works.whole`. Where the zones leave a new pipe out, it has its neighbour's."""
    if exposure is None or (zone := exposure.zone_of_pipe) is None:
        return np.zeros(works.pipes, dtype=np.int64)
    if works.pipes == works.own_pipes:
        return zone
    try:
        with notes.gather():
            return np.asarray(zones_of_pipes(study.restoration, works.whole))
    except InputError:
        added = works.whole.pipes.iloc[works.own_pipes :]
        return np.append(zone, zone[neighbours(works.network, added)])
