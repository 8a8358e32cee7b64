"""Orders of repair beside Li's repair index, and the speed of the empirical model.

python benchmarks/restoration.py [FOLDER OF NETWORKS]
"""

import sys
import time
import warnings
from pathlib import Path

import pandas as pd
from wntr_peer import damage_at

import mainshock
from mainshock.api import analyse
from mainshock.execution.workers import Workers

SAN_JOSE = Path(mainshock.__file__).with_name("example") / "porter" / "san-jose.toml"


def timed(function, *arguments, **keywords):
    start = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - start


def losses(network, repairs_per_km, samples, crews, most=None):
    damage, rows = damage_at(network, repairs_per_km, samples), []
    for sample in range(samples):
        found = damage[sample] if most is None else damage[sample].query("breaks > 0").head(most)
        order, seconds = timed(mainshock.repair_order, network, found, crews=crews)
        loss = order.rules["loss"]
        rows.append(
            {**loss, "best": loss[order.rule], "pipes": len(order.work_list), "seconds": seconds}
        )
    return pd.DataFrame(rows)


def orders(folder):
    for name, rate in (("Net3", 3), ("modena", 6), ("ky4", 2)):
        table = losses(mainshock.read_network(folder / f"{name}.inp"), rate, 30, 1, 15).query(
            "exact > 0"
        )
        search, index = (table[rule] / table["exact"] - 1 for rule in ("search", "repair-index"))
        print(
            f"{name}, 15 breaks, one crew, {len(table)} cases: over the optimum, the search is "
            f"{search.mean():.2%} (worst {search.max():.2%}) and the repair index "
            f"{index.mean():.0%}"
        )
    for name, rate, crews in (
        ("ky4", 0.6, 1),
        ("ky4", 3, 5),
        ("alameda", 0.6, 1),
        ("alameda", 3, 5),
        ("Net6", 8, 30),
    ):
        means = losses(mainshock.read_network(folder / f"{name}.inp"), rate, 5, crews).mean()
        print(
            f"{name}, {means['pipes']:,.0f} pipes, {crews} crews: "
            f"{1 - means['best'] / means['repair-index']:.1%} less loss than the repair index, "
            f"{1 - means['best'] / means['re-ranked']:.1%} less than re-ranked, in "
            f"{means['seconds']:.1f} s"
        )


def empirical():
    def seconds(keys):
        return timed(analyse, SAN_JOSE, ["restoration"], None, keys, Workers())[1]

    seconds({})  # compiles
    print(f"San Jose, 17 events, 10,000 samples: {seconds({'simulation.samples': 10_000}):.1f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    shared = Path(__file__).resolve().parents[2] / "shared" / "data" / "networks"
    orders(Path(sys.argv[1]) if len(sys.argv) > 1 else shared)
    empirical()
