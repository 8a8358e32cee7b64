"""Models that draw their isolation valves as links, whose head loss is next to nothing."""

import pytest
from helpers import model, observed, served

STREETS = 40


def main_with_gates(folder, gate, ground_ft):
    """A long main with little demand, and a gate, if any, after each pipe."""
    streets = range(1, STREETS + 1)
    junctions = [f"down{n} {ground_ft} 0.3" for n in streets]
    pipes = [f"main{n} down{n - 1} {'up' if gate else 'down'}{n} 2000 6 120" for n in streets]
    gates = []
    if gate:
        junctions += [f"up{n} {ground_ft} 0" for n in streets]
        gates = [f"gate{n} up{n} down{n} {gate}" for n in streets]
    is_valve = "V" in gate
    return model(
        folder,
        "GPM",
        junctions="; ".join(junctions),
        reservoirs=f"down0 {ground_ft + 200}",
        pipes="; ".join(pipes + gates * (not is_valve)),
        valves="; ".join(gates * is_valve),
        status="; ".join(f"gate{n} Open" for n in streets if "FCV" in gate),
    )


@pytest.mark.parametrize("ground_ft", [700, 9000])
@pytest.mark.parametrize("gate", ["1000 TCV 100 0", "6 TCV 0 0", "12 FCV 1 0", "1 99 150"])
def test_open_gates_change_nothing(tmp_path, gate, ground_ft):
    plain, gated = (main_with_gates(tmp_path, each, ground_ft) for each in ("", gate))
    for damage in (None, observed(main9=(1, 0), main20=(2, 0)), observed(main30=(0, 1))):
        expected, result = served(plain, damage), served(gated, damage)
        assert result.unconverged == 0
        pressures = result.nodes["pressure_m"][expected.nodes.index]
        assert pressures.to_numpy() == pytest.approx(expected.nodes["pressure_m"], abs=0.05)
