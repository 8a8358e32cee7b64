"""The hydraulics on two workers beside one, as whole commands; and the time of small runs."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

NETWORKS = Path(__file__).resolve().parents[2] / "shared" / "data" / "networks"
TARGET = 1.7


def seconds(*arguments):
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [sys.executable, "-m", "mainshock", *map(str, arguments)]
        subprocess.run(command, cwd=folder, capture_output=True, check=True)
        return time.perf_counter() - start


if __name__ == "__main__":
    seconds("demo")  # to compile
    print(f"--help: {seconds('--help'):.2f} s; demo: {seconds('demo'):.1f} s (target about 15)")
    grid = NETWORKS.parent / "hazard" / "loma-prieta-grid.xml"
    print(
        f"Alameda, assess: {seconds('assess', NETWORKS / 'alameda.inp', '--shakemap', grid):.1f} s"
    )
    for name, samples in (("ky4", 20_000), ("bwsn-2", 1000)):
        run = "service", NETWORKS / f"{name}.inp", "--pgv", 20, "--samples", samples, "--workers"
        one, two = seconds(*run, 1), seconds(*run, 2)
        print(
            f"{name}, {samples:,} samples: {one / two:.2f} times as fast on two (target "
            f"{TARGET}); {one:.0f} against {two:.0f} s",
            flush=True,
        )
