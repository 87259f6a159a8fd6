#!/usr/bin/env python3
"""swarms.py [--seeds N] [ROW...]: hc-deepso on its default islands, pure and refined, beside `auto`."""
import argparse
import statistics

from harness import Run, header, row, solve, study, yardstick

# No setting of the program was chosen on these seeds.
FIRST_SEED = 201

PURE = ["--refine", "off", "--evaluations", "300000"]
MEMETIC = ["--refine", "islands"]
ROWS: dict[str, tuple[str, list[str]]] = {
    "memetic-300": ("ieee300-n1", MEMETIC),
    "memetic-118": ("real-118", MEMETIC),
    "pure-pes-300": ("pes-300-cost", PURE),
    "repaired-118": ("ieee118-n1", []),
    "repaired-300": ("ieee300-n1", []),
    "pure-118": ("ieee118-n1", PURE),
    "pure-300": ("ieee300-n1", PURE),
}


def total(run: Run) -> float:
    return float(run.value + run.result["best"].get("penalty", 0))


parser = argparse.ArgumentParser()
parser.add_argument("--seeds", type=int, default=10)
parser.add_argument("rows", nargs="*")
given = parser.parse_args()

print(f"K = {yardstick():.1f} s\n")
header("row", "feasible", "accepted", "mean", "worst", "`auto`", "mean seconds", "longest, in K")
for name in given.rows or ROWS:
    path, flags = study(ROWS[name][0]), ROWS[name][1]
    seeds = range(FIRST_SEED, FIRST_SEED + given.seeds)
    runs = [solve(path, "--algorithm", "hc-deepso", "--seed", seed, *flags) for seed in seeds]
    totals = [total(run) for run in runs if run.result["status"] == "feasible"]
    figures = [f"{statistics.mean(totals):,.0f}", f"{max(totals):,.0f}"] if totals else ["", ""]
    seconds = [run.seconds for run in runs]
    row(name, f"{len(totals)} of {len(runs)}", sum(bool(run.accepted) for run in runs), *figures,
        f"{total(solve(path, check=False)):,.0f}", f"{statistics.mean(seconds):.1f}", f"{max(seconds) / yardstick():.2f}")
