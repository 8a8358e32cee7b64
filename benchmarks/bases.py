"""How far the recovery by connectivity, and by Porter's curve, falls from that by hydraulics.

python benchmarks/bases.py
"""

import warnings

from recovery import DATA, MODELS, run

PGV_CM_S, SAMPLES = (30, 60), 24
HYDRAULICS = {"recovery.basis": "hydraulics", "recovery.samples": SAMPLES}
CONNECTIVITY = HYDRAULICS | {"recovery.basis": "connectivity"}
OTHERS = {
    "Connectivity": CONNECTIVITY,
    "With a supply ratio of 3": CONNECTIVITY | {"recovery.supply_ratio": 3},
    "Empirical": {"recovery.basis": "empirical"},
}


def figures(file, pgv_cm_s, basis):
    """The mean days without water of a customer, and the median days to full service."""
    keys = basis | {"earthquake.pgv_cm_s": pgv_cm_s}
    summary = run(DATA / "networks" / file, ["recovery"], keys).summary["recovery"]
    lost = summary["lost_service_days"]["mean"] / summary["services"]
    return lost, summary["days_to_full_service"]["p50"]


def rounded(value):
    """To two figures."""
    return f"{float(f'{value:.2g}'):g}"


def ratio(other, hydraulic):
    return "" if other is None or not hydraulic else rounded(other / hydraulic)


def bases():
    yield "Model", "PGV, cm/s", "Mean days lost", *OTHERS, "Median days to full service", *OTHERS
    for name, file in (MODELS | {"Modena": "modena.inp"}).items():
        for pgv_cm_s in PGV_CM_S:
            row = [name, str(pgv_cm_s)]
            by_basis = [figures(file, pgv_cm_s, basis) for basis in (HYDRAULICS, *OTHERS.values())]
            for hydraulic, *others in zip(*by_basis, strict=True):
                row.append("never" if hydraulic is None else rounded(hydraulic))
                row += [ratio(other, hydraulic) for other in others]
            yield row


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for row in bases():
        print(*row, sep="\t", flush=True)
