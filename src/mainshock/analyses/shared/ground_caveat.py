"""What the first screen says where a study left the ground unstated."""

from collections.abc import Collection, Iterator

from mainshock.hazard.events import NO_LIQUEFACTION, ROCK


def ground_caveat(assumed: Collection[str]) -> Iterator[str]:
    if ROCK in assumed and NO_LIQUEFACTION in assumed:
        yield (
            "Warning: the ground is assumed to be rock that doesn't liquefy. Soft, liquefiable "
            "ground can give ten times the repairs."
        )
    elif ROCK in assumed:
        yield "Warning: the ground is assumed to be rock. Soft soil can double the shaking."
    elif NO_LIQUEFACTION in assumed:
        yield "The ground is assumed not to liquefy. Liquefaction can give ten times the repairs."
