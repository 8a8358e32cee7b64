"""Replacing brittle pipe before the earthquake (Porter 2016, 3.9.2).

Its damage is the old network's, with each repair kept by the ratio of the new rate to the old.
Where a rate rises, further repairs are drawn. So both have the same earthquakes,
and their difference has little sampling error.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mainshock.core.arrays import BoolArray, FloatArray
from mainshock.core.ranking import id_order, ranked
from mainshock.core.streams import stream_key
from mainshock.damage.coupled_events import ThinnedEvents, ToppedUpEvents, draw_alike
from mainshock.damage.events import PoissonEvents, RatedEvents
from mainshock.damage.field_events import FieldEvents
from mainshock.damage.sampling import DamageSamples
from mainshock.damage.vulnerability import Vulnerability
from mainshock.network.materials import material_with_joint
from mainshock.network.model import Network

_STREAM = 300


def first_replaced(
    network: Network, materials: Sequence[str], share: float, rate: FloatArray
) -> BoolArray:
    """Of those materials, the pipes with the highest `rate`, up to a share of the whole length."""
    pipes = network.pipes
    listed = ranked(id_order(pipes.index), rate)
    listed = listed[pipes["material"].isin(materials).to_numpy()[listed]]
    lengths = pipes["length_m"].to_numpy()
    chosen = listed[lengths[listed].cumsum() <= share * lengths.sum() * (1 + 1e-12)]
    return np.isin(np.arange(len(pipes)), chosen)


def replaced(network: Network, chosen: BoolArray, material: str, upsize_m: float = 0.0) -> Network:
    new, pipes = material_with_joint(material), network.pipes
    columns = {"material": new.name, "material_given": new.name, "joint": new.joint}
    unknown = {"k1": np.nan, "k2": np.nan, "install_year": np.nan, "install_date": ""}
    for name, value in (columns | unknown | {"material_assumed": False}).items():
        pipes[name] = pipes[name].mask(chosen, value)
    pipes["diameter_m"] += upsize_m * chosen
    nodes = network.nodes if network.has_nodes else None
    return Network(nodes, pipes, network.devices, network.drawing, network.model, network.origin)


def new_pipe_ageing(ageing: FloatArray) -> float:
    """1, whatever the old pipe had. If every factor is lower, they calibrate the whole network."""
    return min(float(ageing.max()), 1.0)


def after_replacing(
    before: Vulnerability, chosen: BoolArray, material: str, upsize_m: float = 0.0
) -> Vulnerability:
    ageing = np.where(chosen, new_pipe_ageing(before.ageing), before.ageing)
    network = replaced(before.network, chosen, material, upsize_m)
    return Vulnerability(network, before.settings.aged(ageing), before.as_read)


def on_the_same_draws(old: DamageSamples, new: DamageSamples) -> DamageSamples:
    """`new`, drawn so that it shares as many repairs with `old` as their rates allow."""
    generator = np.random.default_rng(old.stream(_STREAM))

    def thinned(before: RatedEvents, after: RatedEvents) -> RatedEvents:
        key = stream_key(generator)
        has_same_scatter = np.array_equal(before.log_variance, after.log_variance)
        if np.array_equal(after.rates, before.rates) or not has_same_scatter:
            return after
        keep = np.zeros_like(after.rates)
        np.divide(after.rates, before.rates, out=keep, where=before.rates > 0)
        if not (after.rates > before.rates * (1 + 1e-9)).any():
            return ThinnedEvents(before, keep, key)
        if not isinstance(after, PoissonEvents | FieldEvents):
            return after
        rise = np.maximum(after.rates - before.rates, 0)
        extra = draw_alike(after, rise, np.random.SeedSequence(int(key)), id_order(old.pipe_ids))
        return ToppedUpEvents(ThinnedEvents(before, np.minimum(keep, 1), key), extra)

    shocks = []
    for before, after in zip(old.shocks, new.shocks, strict=True):
        leaks, breaks = thinned(before.leaks, after.leaks), thinned(before.breaks, after.breaks)
        shocks.append(replace(after, leaks=leaks, breaks=breaks))
    return replace(new, shocks=shocks)
