"""How peak memory grows with the earthquakes of a study: Alameda, with sampled aftershocks.

python benchmarks/earthquake_memory.py
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

NETWORK = Path(__file__).resolve().parents[2] / "shared" / "data" / "networks" / "alameda.inp"
SEQUENCES = 2, 40
STUDY = """
[network]
file = '{network}'
[[earthquake]]
magnitude = 7.0
epicenter = [-122.2, 37.8]
model = "boore-2014"
[aftershocks]
sequences = {sequences}
[hydraulics]
samples = 0
"""


def measure(command, sequences, folder):
    """The number of earthquakes, and the peak MB of a run in its own process."""
    study, out = folder / "study.toml", folder / f"{command}-{sequences}"
    study.write_text(STUDY.format(network=NETWORK, sequences=sequences), encoding="utf-8")
    arguments = [sys.executable, "-m", "mainshock", command, study, "--out", out, "--workers", "1"]
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        _, status, usage = os.wait4(run.pid, 0)
    if status:
        sys.exit(f"mainshock {command} failed.")
    summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    return len(summary["earthquakes"]), usage.ru_maxrss / 1024


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for command in ("damage", "restore"):
            measure(command, 1, Path(name))  # compiles
            (few, low), (many, high) = (measure(command, each, Path(name)) for each in SEQUENCES)
            print(
                f"{command}: {low:.0f} MB for {few} earthquakes and {high:.0f} MB for {many}, "
                f"or {(high - low) / (many - few):.2f} MB for each further one"
            )
