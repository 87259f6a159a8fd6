#!/usr/bin/env python3
"""upgrade.py RELEASED: silos of an earlier program run beside new ones, and then stop. Every job must end rightly."""
import json
import sys
import time

from harness import PROGRAM, document, header, row
from silos import Cluster, answer, embedded

RELEASED = sys.argv[1]
SECURE = "case: demo:120\nsecurity: {branches: all, generators: [2, 5]}\n"
SWARM = SECURE + "search: {algorithm: hc-deepso, evaluations: %d}"

# The first release does not know these keys, and would solve another study.
NEW_KEYS = ("case: demo:60\nsecurity: {branches: all, response: automatic, unsecurable: price, ratingScale: 0.8, "
            "corrective: {ramp: 0.05, setPoints: true}}")

# Time for a job to store a checkpoint.
UNDER_WAY_SECONDS = 6

with Cluster() as cluster:
    studies = {}

    def submit(job, text, program):
        studies[job] = cluster.folder / f"{job}.yaml"
        studies[job].write_text(text)
        cluster.submit(job, studies[job], program=program)

    released = cluster.add_silos(2, program=RELEASED)
    submit("ended-before", SWARM % 10_000, RELEASED)
    before = cluster.watch("ended-before", program=RELEASED)
    submit("under-way", SWARM % 200_000, RELEASED)
    time.sleep(UNDER_WAY_SECONDS)
    refusal = cluster.run("solve", "demo:30", "--detach")

    cluster.add_silos(2)
    submit("new-keys", NEW_KEYS, PROGRAM)
    submit("old-client", SWARM % 20_000, RELEASED)
    cluster.watch("new-keys")
    cluster.watch("old-client", program=RELEASED)
    submit("across-the-stop", SWARM % 100_000, PROGRAM)
    beside = [silo.log.read_text() for silo in released]
    released[0].stop()
    released[1].kill()
    for silo in released:
        silo.is_retired = True
    cluster.submit_through_faults("old-client-after", studies["old-client"], program=RELEASED)
    studies["old-client-after"] = studies["old-client"]

    header("job", "ran on a released silo", "answer")
    verdicts = ["earlier release" in refusal.stderr]
    for job, study in studies.items():
        watch = cluster.watch_through_faults(job)
        if not watch.stdout:
            sys.exit(watch.stderr)
        result = json.loads(watch.stdout)
        was_on_released = any(f"Job {job} runs here" in log for log in beside)
        if job == "ended-before":
            verdict, is_right = "as it was stored", result["best"]["objectives"] == before["best"]["objectives"]
        elif job == "under-way":
            # A migrated checkpoint goes on by other steps, so the answer is checked afresh.
            file = cluster.folder / "result.json"
            file.write_text(watch.stdout)
            checked = document(PROGRAM, "check", study, "--solution", file, "--json")
            verdict, is_right = "feasible, budget spent", checked["feasible"] and result["evaluations"] == 200_000
        else:
            verdict, is_right = "the embedded one", answer(result) == embedded(study) and not was_on_released
        is_read_by_old_client = cluster.run("result", job, program=RELEASED).returncode == watch.returncode
        verdicts.append(is_right and is_read_by_old_client)
        row(job, "yes" if was_on_released else "no", verdict if verdicts[-1] else "WRONG")
sys.exit(0 if all(verdicts) else 1)
