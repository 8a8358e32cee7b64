"""The same damage in WNTR, by the manual's conventions and without Mainshock's hydraulics."""

import math
import warnings
from collections import defaultdict

import numpy as np
import wntr
from wntr.network import LinkStatus

import mainshock

REQUIRED_M, DISCHARGE = 15.0, 0.8


def damage_at(network, repairs_per_km, samples, seed=0):
    """Samples with that many repairs on every km, whatever the pipes are made of."""
    with warnings.catch_warnings(action="ignore"):
        usual = mainshock.expected_damage(network, pgv_m_s=0.3)["repairs_per_km"]
        keys = {"samples": samples, "seed": seed, "scatter": False}
        factor = repairs_per_km / usual
        return mainshock.sample_damage(network, pgv_m_s=0.3, ageing_factor=factor, **keys)


def open_areas(network, counts):
    """Square metres open at each junction, from a table of leaks and breaks."""
    is_junction, areas = network.nodes["kind"] == "junction", defaultdict(float)
    pipes = network.pipes.join(counts).query("leaks + breaks > 0")
    for pipe in pipes.itertuples():
        ends = [node for node in (pipe.from_node, pipe.to_node) if is_junction[node]]
        area = min(1, 0.03 * pipe.leaks + pipe.breaks) * math.pi * pipe.diameter_m**2 / 4
        for node in ends:
            areas[node] += area / len(ends)
    return areas


def damaged_model(path, network, counts, as_leaks, hours=0):
    """With leaks for WNTR's own solver, or else emitters. A steady state is at the mean demand."""
    with warnings.catch_warnings(action="ignore"):
        model = wntr.network.WaterNetworkModel(str(path))
    options = model.options
    options.time.duration, options.quality.parameter = hours * 3600, "NONE"
    options.hydraulic.demand_model, options.hydraulic.pressure_exponent = "PDD", 0.5
    options.hydraulic.minimum_pressure, options.hydraulic.required_pressure = 0, REQUIRED_M
    if not hours:
        model.add_pattern("flat", [1.0])
        options.hydraulic.demand_multiplier = 1
        for name, junction in model.junctions():
            junction.demand_timeseries_list.clear()
            junction.add_demand(network.nodes["demand_m3_s"][name], "flat")
    for name, area in open_areas(network, counts).items():
        if as_leaks:
            model.get_node(name).add_leak(model, area, DISCHARGE, start_time=0)
        else:
            model.get_node(name).emitter_coefficient = DISCHARGE * area * math.sqrt(2 * 9.80665)
    for name in counts.index[counts["breaks"] > 0]:
        pipe = model.get_link(name)
        pipe.check_valve, pipe.initial_status = False, LinkStatus.Closed
        for key, control in list(model.controls()):
            if any(action.target()[0] is pipe for action in control.actions()):
                model.remove_control(key)
    model.reset_initial_values()
    return model


def wntr_serviceability(model):
    """By WNTR's own solver; None where that doesn't converge. Steps are taken as equally long."""
    with warnings.catch_warnings(action="ignore"):
        results = wntr.sim.WNTRSimulator(model).run_sim()
    if results.error_code is not None:
        return None
    times = results.node["demand"].index[: -1 if model.options.time.duration else None]
    asked = wntr.metrics.expected_demand(model).loc[times, model.junction_name_list].clip(lower=0)
    given = results.node["demand"].loc[times, model.junction_name_list]
    return float(np.clip(given, 0, asked).sum().sum() / asked.sum().sum())
