"""What the benchmarks share: the program, the reference material, and the yardstick K."""
import csv
import functools
import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = os.environ.get("OPFCLUSTER_PROGRAM", str(ROOT / "artifacts/program/opfcluster"))
# Found as CONTRIBUTING.md says, and as the tests do.
REFERENCE = (ROOT / os.environ.get("OPFCLUSTER_REFERENCE", "../shared")).resolve()
os.environ.setdefault("OPFCLUSTER_CASES", str(REFERENCE / "cases"))
os.environ["PYTHONDONTWRITEBYTECODE"] = "1"


@dataclass
class Run:
    result: dict
    seconds: float
    megabytes: float
    accepted: bool | None

    @property
    def value(self):
        return next(iter(self.result["best"]["objectives"].values()))


def document(*command, check=True):
    return json.loads(subprocess.run([*map(str, command)], check=check, stdout=subprocess.PIPE).stdout)


def baseline(case):
    """Native Newton-Raphson on KLU, on one thread."""
    return document(REFERENCE / "tools/klu-baseline", case)


@functools.cache
def yardstick():
    """K: the seconds in which the baseline solves 100,000 power flows of IEEE 300."""
    return 100_000 / baseline("matpower:case300")["powerFlowsPerSecond"]


def study(name):
    return REFERENCE / f"studies/{name}.yaml"


def optimum(name):
    with open(REFERENCE / "reference/optima.csv") as table:
        return next((float(row["optimum"]) for row in csv.DictReader(table) if row["study"] == name), None)


def measure(*arguments, **options):
    """The program's exit code, standard error, wall time and peak memory."""
    with tempfile.NamedTemporaryFile("r") as peak:
        began = time.perf_counter()
        # A child of this process would start with this one's peak memory as its own.
        ended = subprocess.run(["time", "-qf", "%M", "-o", peak.name, PROGRAM, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options)
        return ended.returncode, ended.stderr, time.perf_counter() - began, int(peak.read()) / 1024


def solve(path, *flags, check=True):
    """One whole run of the command, with the second implementation's verdict."""
    with tempfile.TemporaryDirectory() as folder:
        _, _, seconds, megabytes = measure("solve", path, *flags, "--out", folder)
        file = Path(folder, "result.json")
        result = json.loads(file.read_text())
        # The second implementation would take minutes for every outage of a large network, or of each first outage.
        sample = ["--sample", "200"] if len(result["best"]["buses"]) >= 1000 else []
        sample = ["--sample", "2"] if "first" in result else sample
        accepted = subprocess.run([REFERENCE / "tools/check-result", path, file, *sample], stdout=subprocess.DEVNULL).returncode == 0 if check else None
        return Run(result, seconds, megabytes, accepted)


def header(*cells):
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
