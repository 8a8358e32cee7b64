"""A whole assessment of a generated city, stage by stage, and how it grows with pipes and samples.

    python benchmarks/city.py [PIPES]

Each run is its own process, so that its peak memory is its own (on Linux and macOS).
"""

import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from make_city import write_city

SAMPLES, GROWTH_TARGET = 1000, 13


def stages(study, samples):
    began = time.perf_counter()
    import resource

    from mainshock.api import analyse
    from mainshock.execution.workers import Workers
    from mainshock.workflows.run import every_analysis

    seconds, now = Counter(), ["Starting", began]

    def show(stage, done):
        seconds[now[0]] += time.perf_counter() - now[1]
        now[:] = stage, time.perf_counter()

    keys = {"simulation.samples": samples}
    analyse(study, every_analysis(), study.with_name("results"), keys, Workers(None, show))
    show("", None)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {"seconds": seconds, "peak_mb": peak / (2**20 if sys.platform == "darwin" else 2**10)}


def measured(study, samples):
    command = [sys.executable, __file__, str(study), str(samples)]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return found | {"total": sum(found["seconds"].values())}


def main(pipes):
    with tempfile.TemporaryDirectory() as folder:
        measured(write_city(pipes // 10, Path(folder, "warm")), 10)  # to compile
        study = write_city(pipes, Path(folder, "city"))
        base = measured(study, SAMPLES)
        report_mb = (study.with_name("results") / "report.html").stat().st_size / 1e6
        print(f"{pipes:,} pipes: {base['total']:.0f} s, {base['peak_mb']:,.0f} MB (target 2,000)")
        print(f"  its report is {report_mb:.1f} MB (target 25)")
        for stage, seconds in base["seconds"].items():
            print(f"  {seconds:6.1f} s  {stage}", flush=True)
        for what, larger, samples in (
            ("samples", lambda: study, 10 * SAMPLES),
            ("pipes", lambda: write_city(10 * pipes, Path(folder, "metropolis")), SAMPLES),
        ):
            found = measured(larger(), samples)
            print(
                f"Ten times the {what}: {found['total']:.0f} s, "
                f"{found['total'] / base['total']:.1f} "
                f"times as long (target {GROWTH_TARGET}); {found['peak_mb']:,.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print(json.dumps(stages(Path(sys.argv[1]), int(sys.argv[2]))))
    else:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
