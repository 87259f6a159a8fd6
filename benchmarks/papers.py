#!/usr/bin/env python3
"""papers.py [AUTHOR...]: reruns each paper's case studies with its own algorithms, on one island, at its budget."""
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from harness import PROGRAM, REFERENCE, document, header, row, solve, study

FIRST_SEED, RUNS = 101, 20

# Castañón's weights are for MW and MVAr squared, and ours for per unit on 100 MVA.
CASTANON_SEARCH = "{start: random, constraints: {method: penalty, weights: {voltage: 1e5, flow: 1e6, reactive: 1e6, active: 1e6}}}"
CASTANON_SCENARIO = 20


class Case(NamedTuple):
    study: str
    algorithms: list
    evaluations: int
    runs: int = RUNS


def compare(path, algorithms, evaluations, runs=RUNS):
    """Each algorithm's figures, over runs that go side by side."""
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--runs", runs, "--seed", FIRST_SEED, "--islands", 1, "--evaluations", evaluations, "--out", folder, "--json"]
        found = document(PROGRAM, "compare", path, "--algorithms", ",".join(algorithms), *flags, check=False)["algorithms"]
    return [next(figures for figures in found if figures["name"] == name) for name in algorithms]


def table(cases, locate=study):
    header("study", "algorithm", "evaluations", "feasible runs", "best", "mean", "worst", "search, s")
    for name, algorithms, evaluations, runs in cases:
        for figures in compare(locate(name), algorithms, evaluations, runs):
            values = ["" if figures[key] is None else f"{figures[key]:,.7g}" for key in ("best", "mean", "worst")]
            row(name, f"`{figures['name']}`", f"{evaluations:,}", len(figures["values"]), *values, f"{figures['meanSeconds']:.1f}")


def marcelino():
    def tuned(mutation, communication):
        return f"hc-deepso:mutation={mutation}:communication={communication}"

    table([
        Case("pes-57-loss", ["deepso", "c-deepso", tuned(0.6, 0.2) + ":spiralGenerations=20"], 5_000),
        Case("pes-57-loss", [tuned(0.6, 0.2)], 50_000),
        Case("pes-57-cost", [tuned(0.9, 0.7), "hc-deepso"], 50_000),
        Case("pes-118-loss", [tuned(0.9, 0.4), "hc-deepso"], 100_000),
        Case("pes-118-cost", [tuned(0.7, 0.2)], 100_000),
        Case("pes-300-cost", [tuned(0.7, 0.2)], 300_000, runs=10),
        Case("pes-300-loss", [tuned(0.8, 0.3)], 300_000, runs=10),
    ])


def bai():
    budgets = {"cost": 15_900, "valve": 16_860, "loss": 14_704, "l-index": 15_100, "wind": 15_900}
    table([Case(f"ieee30-{name}", ["deepso-ol"], evaluations) for name, evaluations in budgets.items()])


def sallam():
    renewable = [Case(f"ieee30-renewable-{name}", ["mode"], 20_000) for name in ("cost", "loss", "voltage-deviation", "emission", "carbon")]
    table([*renewable, Case("ieee118-cost", ["mode"], 100_000), Case("ieee118-loss", ["mode"], 100_000)])


def castanon():
    with tempfile.TemporaryDirectory() as folder:
        lines = (REFERENCE / "studies/scenarios-25.csv").read_text().splitlines()
        without_probability = lines[CASTANON_SCENARIO].rpartition(",")[0]
        Path(folder, "one.csv").write_text(f"{lines[0]}\n{without_probability},1\n")

        def one_scenario(name):
            path = Path(folder, "one.yaml")
            path.write_text(f"extends: {study(name)}\nscenarios: {{table: one.csv}}\nsearch: {CASTANON_SEARCH}\n")
            return path

        algorithms = ["abc", "agde", "de-best", "de-rand", "bbo", "pso", "nsga2"]
        table([Case(name, algorithms, 50_000) for name in ("ieee30-scenarios", "ieee30-scenarios-zones")], one_scenario)

        def without_zones_of_slack(name):
            path = one_scenario(name)
            path.write_text(path.read_text() + "edit: {generators: [{select: [1], zones: []}]}\n")
            return path

        print("\nAs the paper penalises it, with no zones on the slack:\n")
        table([Case("ieee30-scenarios-zones", algorithms[-3:], 50_000)], without_zones_of_slack)


def qian():
    evaluations = 50_000
    header("study", "hypervolume of `bmpso`", "of `impso`", "its least objectives in the first run", "its compromise")
    for name in ("ieee30-cost-loss", "ieee30-valve-loss", "ieee30-cost-loss-emission", "ieee57-cost-loss"):
        volumes = [f"{figures['mean']:.4f}" for figures in compare(study(name), ["bmpso", "impso"], evaluations)]
        flags = ["--algorithm", "impso", "--islands", 1, "--evaluations", evaluations, "--seed", FIRST_SEED]
        result = solve(study(name), *flags, check=False).result
        least = [min(column) for column in zip(*(point["objectives"].values() for point in result["front"]))]
        row(name, *volumes, *("; ".join(f"{value:,.6g}" for value in point) for point in (least, result["best"]["objectives"].values())))


for paper in (marcelino, bai, sallam, castanon, qian):
    if not sys.argv[1:] or paper.__name__ in sys.argv[1:]:
        print(f"\n{paper.__name__}\n")
        paper()
