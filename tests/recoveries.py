"""Running the recovery on small networks, and the times that its defaults give by hand."""

from helpers import VILLAGE, write

from mainshock.api import analyse
from mainshock.execution.workers import Workers

# In days, for a crew that works 12 hours a day.
FOUND, TRAVEL, VALVES, REPAIR = 0.5 / 24, 0.5 / 12, 0.5 / 12, 7.68 / 12
JOB = TRAVEL + VALVES + REPAIR
BY_CONNECTIVITY = {"recovery.basis": "connectivity"}


def recover(
    folder,
    *damage,
    network=VILLAGE,
    analyses=("recovery",),
    header="id,leaks,breaks",
    workers=1,
    **keys,
):
    """Each `damage` is the rows of a file, or a day and those. `network` is a path or a text."""
    dated = [each if isinstance(each, tuple) else (0, each) for each in damage]
    shocks = [
        {"day": day, "damage_file": write(folder, f"{day}.csv", f"{header}\n{rows}")}
        for day, rows in dated
    ]
    given = {"restoration": {"services": 100, "crews": 1}} | (
        {"earthquake": shocks} if shocks else {}
    )
    path = write(folder, "network.inp", network) if isinstance(network, str) else network
    return analyse(path, analyses, None, given | keys, Workers(workers))


def figure(results, name="lost_service_days", end="mean"):
    return results.summary["recovery"][name][end]


def days_out(results):
    """By node with customers."""
    return results.nodes["days_without_water"].dropna().to_dict()


def warned(results, code):
    return any(note.code == code and note.is_warning for note in results.notes)
