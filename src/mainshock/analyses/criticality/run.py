"""A study's criticality: its part of the summary, and its tables."""

from mainshock.condition.criticality import Criticality
from mainshock.results.model import Findings


def summarise_criticality(found: Criticality) -> Findings:
    used = {name: found.weights[name] for name in found.effects.columns}
    summary = {
        "mean": float(found.index.mean()),
        "weights": found.weights,
        "weights_used": {name: weight / sum(used.values()) for name, weight in used.items()},
        "left_out": [name for name in found.weights if name not in used],
        "consistency": found.consistency,
    }
    tables = {"pipes": found.index.to_frame(), "effect_values": found.effects.add_suffix("_effect")}
    tables |= {f"supermatrix_{name}": each for name, each in vars(found.supermatrices).items()}
    return Findings(summary, tables)
