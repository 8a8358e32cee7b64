"""A study's criticality: its part of the summary, and its tables."""

from mainshock.analyses.context import Context, Findings
from mainshock.analyses.criticality.outputs import CriticalitySummary


def assess_criticality(context: Context) -> Findings[CriticalitySummary]:
    criticality = context.criticality
    used = {name: criticality.weights[name] for name in criticality.effects.columns}
    summary: CriticalitySummary = {
        "mean": float(criticality.index.mean()),
        "weights": criticality.weights,
        "weights_used": {name: weight / sum(used.values()) for name, weight in used.items()},
        "left_out": [name for name in criticality.weights if name not in used],
        "consistency": criticality.consistency,
    }
    tables = {
        "pipes": criticality.index.to_frame(),
        "effect_values": criticality.effects.add_suffix("_effect"),
    }
    tables |= {
        f"supermatrix_{name}": each for name, each in vars(criticality.supermatrices).items()
    }
    return Findings(summary, tables)
