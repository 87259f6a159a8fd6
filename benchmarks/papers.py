#!/usr/bin/env python3
"""papers.py [ALGORITHM...]: reruns the papers' tables: each paper's own algorithm, on one island, at its budget, over ten seeds."""
import statistics
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import REFERENCE, header, row, solve, study

TABLE = [
    ("deepso-ol", "ieee30-cost", 15_900, "800.413"),
    ("mode", "ieee30-renewable-cost", 20_000, "782.365"),
    ("mode", "ieee30-renewable-loss", 20_000, "2.0739"),
    ("mode", "ieee30-renewable-voltage-deviation", 20_000, "0.3754"),
    ("mode", "ieee118-cost", 100_000, "135,078"),
    ("hc-deepso", "pes-57-cost", 50_000, "41,691"),
    ("hc-deepso", "pes-118-loss", 100_000, "117.95"),
    ("pso", "ieee30-scenarios, scenario 20", 50_000, "495.564 at best"),
]


def locate(name, folder):
    """The study, or for one of its scenarios, a study of that alone."""
    name, _, scenario = name.partition(", scenario ")
    if not scenario:
        return study(name)
    lines = (REFERENCE / "studies/scenarios-25.csv").read_text().splitlines()
    Path(folder, "one.csv").write_text(f"{lines[0]}\n{lines[int(scenario)].rpartition(',')[0]},1\n")
    Path(folder, "one.yaml").write_text(f"extends: {study(name)}\nscenarios: {{table: one.csv}}\n")
    return Path(folder, "one.yaml")


header("algorithm", "study", "evaluations", "feasible", "best", "mean", "the paper's", "search, s")
for algorithm, name, evaluations, published in TABLE:
    if sys.argv[1:] and algorithm not in sys.argv[1:]:
        continue
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        flags = [locate(name, folder), "--algorithm", algorithm, "--evaluations", evaluations, "--islands", 1, "--threads", 1]
        runs = list(pool.map(lambda seed: solve(*flags, "--seed", seed, check=False), range(1, 11)))
    values = [run.value for run in runs if run.result["status"] == "feasible"] or [float("nan")]
    row(f"`{algorithm}`", name, f"{evaluations:,}", sum(run.result["status"] == "feasible" for run in runs), f"{min(values):.7g}", f"{statistics.mean(values):.7g}", published,
        f"{statistics.mean(run.result['seconds'] for run in runs):.1f}")
