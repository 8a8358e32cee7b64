"""ALA (2001) factors for shaking (K1) and ground failure (K2): Porter (2016), Table 1."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.units import MM
from mainshock.core.wording import count

# The table's large pipes start at 16 inches, sold as 400 mm. Its small ones end at 12 inches;
# those between count as small, which is the weaker class.
LARGE_DIAMETER_M = 399.5 * MM


@cache
def _table() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("ala_2001.csv"))


def k_factors(pipes: pd.DataFrame) -> pd.DataFrame:
    """`k1` and `k2` for each pipe, by its material, joint, soil and diameter."""
    size = np.where(pipes["diameter_m"] >= LARGE_DIAMETER_M, "large", "small")
    classes = pipes[["material", "joint", "soil"]].assign(size=size)
    factors = np.empty((len(pipes), 2))
    for members in classes.groupby(list(classes.columns)).indices.values():
        rows = np.asarray(members)
        factors[rows] = _look_up(*classes.iloc[rows[0]])
    _note_default_joints(pipes)
    return pd.DataFrame(factors, index=pipes.index, columns=["k1", "k2"])


def _look_up(material: str, joint: str, soil: str, size: str) -> tuple[float, float]:
    rows = _table()[_table()["material"] == material]
    for wanted, otherwise in (
        (rows["joint"] == joint, rows["usual_joint"]),
        (rows["size"] == size, rows["size"] != size),
        (rows["soil"] == soil, rows["soil"] == "all"),
    ):
        rows = rows[(wanted if wanted[rows.index].any() else otherwise)[rows.index]]
    return rows["k1"].item(), rows["k2"].item()


def _note_default_joints(pipes: pd.DataFrame) -> None:
    table = _table()
    usual = table[table["usual_joint"]].groupby("material")["joint"].first()
    listed = set(zip(table["material"], table["joint"], strict=True))
    unstated = []
    for material, joints in pipes.groupby("material")["joint"]:
        default = usual[str(material)]
        for joint, number in joints.value_counts().items():
            if not joint:
                unstated.append(f"{default} for {material}")
            elif (material, joint) not in listed:
                notes.warn(
                    "joint-without-k-factor",
                    f"ALA (2001) has no factor for {material} with {joint} joints "
                    f"({count(number, 'pipe')}), so that for {default} joints is used.",
                )
    if unstated:
        notes.assume(
            "default-joint-type",
            f"Where no joint is given, the usual one is assumed: {', '.join(unstated)}.",
        )
