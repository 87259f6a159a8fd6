#!/usr/bin/env python3
"""upgrade.py RELEASED: an earlier program's silo is killed in mid-job, and a new silo must finish all that it left."""
import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from harness import PROGRAM, document, header, row
from silos import Cluster, embedded, until

RELEASED = sys.argv[1]
STEPS = ("controls: {taps: [{branches: off-nominal, min: 0.9, max: 1.1, step: 0.0125}], "
         "shunts: [{buses: existing, onOff: true}]}")
STUDIES = {
    "auto": "case: demo:200\nsecurity: {branches: all}\n" + STEPS,
    "priced": "case: demo:150\nsecurity: {branches: all, response: automatic, unsecurable: price, ratingScale: 0.7}",
    "scenarios": "case: demo:120\nsecurity: {branches: all}\nscenarios: {table: loads.csv}",
    "swarm": "case: demo:60\nsecurity: {branches: all}\nsearch: {algorithm: hc-deepso, evaluations: 60000}",
}
LOADS = "load,windSpeed,irradiance,probability\n" + "".join(f"{0.8 + k / 40},0,0,0.125\n" for k in range(8))

# A job goes on by other steps than it would have taken, so it may end worse than one that was never stopped.
SHORTFALL = 0.002


def record(cluster, job):
    key = f"opfcluster/state/coordinator/{job}/job"
    stored = subprocess.run(["redis-cli", "-p", str(cluster.port), "hget", key, "data"], capture_output=True)
    return json.loads(stored.stdout)["Content"]


def value(result):
    """The cost and any penalty, over all scenarios."""
    scenarios = result.get("scenarios") or [{"probability": 1, "best": result["best"]}]
    return sum(each["probability"] * (each["best"]["objectives"]["cost"] + (each["best"].get("penalty") or 0))
               for each in scenarios)


with Cluster() as cluster:
    (cluster.folder / "loads.csv").write_text(LOADS)
    [released] = cluster.add_silos(1, program=RELEASED)
    cluster.submit("ended", "demo:30", program=RELEASED)
    before = cluster.watch("ended", program=RELEASED)

    files = {job: cluster.folder / f"{job}.yaml" for job in STUDIES}
    for job, file in files.items():
        file.write_text(STUDIES[job])
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda job: cluster.submit(job, files[job], program=RELEASED), files))
    until(lambda: all(record(cluster, job)["Status"]["Progress"] for job in STUDIES))
    released.kill()
    left = {job: record(cluster, job)["Status"]["Progress"] for job in STUDIES}
    if ended := [job for job in STUDIES if record(cluster, job)["Result"]]:
        sys.exit(f"these ended before all had a checkpoint, and need larger studies on this machine: {ended}")

    [silo] = cluster.add_silos(1)
    header("job", "evaluations when killed", "at its end", "cost", "against a run never stopped", "verdict")
    verdicts = []
    for job, file in files.items():
        uninterrupted = embedded(file)
        result = cluster.watch(job)
        (cluster.folder / "result.json").write_text(json.dumps(result))
        checked = document(PROGRAM, "check", file, "--solution", cluster.folder / "result.json", "--json", check=False)
        excess = value(result) / value(uninterrupted) - 1
        went_on = re.search(f"Job {job} runs here, from [1-9]", silo.log.read_text())
        verdicts.append(went_on and result["status"] == "feasible" and checked["feasible"] and excess < SHORTFALL)
        row(job, left[job]["Evaluations"], result["evaluations"], f"{value(result):.2f}", f"{excess:+.4%}",
            "right" if verdicts[-1] else "WRONG" if went_on else "NOT RESUMED")

    verdicts.append(cluster.watch("ended")["best"]["objectives"] == before["best"]["objectives"])
    row("ended", "", before["evaluations"], "", "", "as it was stored" if verdicts[-1] else "WRONG")
sys.exit(0 if all(verdicts) else 1)
