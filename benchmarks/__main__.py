"""Run the benchmarks, each in its own process and beside its peer. Leave the machine idle.

python benchmarks [NAME ...]
"""

import subprocess
import sys
from pathlib import Path

BENCHMARKS = {
    "connectivity": "Monte Carlo connectivity, beside SciPy",
    "exact": "Exact reliability, beside Graphillion",
    "betweenness": "Betweenness, beside NetworkX",
    "fields": "Correlated fields of shaking",
    "hydraulics": "Damaged networks, beside WNTR's two solvers",
    "restoration": "Orders of repair, and the empirical model",
    "recovery": "The recovery, beside a replay in plain EPANET",
    "recovery_intervals": "How often the recovery's intervals hold the truth",
    "risk": "The annual risk, beside brute force and with more ruptures",
    "earthquake_memory": "Memory, as the earthquakes grow in number",
    "forecast": "The forecast of unreported damage, on simulated earthquakes",
    "bases": "The recovery without hydraulics, beside that with them",
    "planning": "Plans, beside the genetic algorithm",
    "workers": "Two workers beside one, and small runs",
    "report": "The report's map, beside Plotly",
    "city": "A city, and ten times its samples and pipes",
}

if unknown := [name for name in sys.argv[1:] if name not in BENCHMARKS]:
    sys.exit(f"There is no benchmark {unknown[0]}. Choose from: {', '.join(BENCHMARKS)}.")
failed = []
for name in sys.argv[1:] or BENCHMARKS:
    print(f"\n== {BENCHMARKS[name]}", flush=True)
    if subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")]).returncode:
        failed.append(name)
sys.exit(f"Failed, or missed a target: {', '.join(failed)}" if failed else 0)
