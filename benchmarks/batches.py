"""How near batches come to the library's own speed, and how soon a lost machine's job runs again.

    python -m benchmarks batches

Bodies are encoded before the clock starts, and replies are decoded after it stops.
"""

import tempfile
import time

import numpy as np

import fronthaul
from benchmarks.callers import FORMS, encode
from benchmarks.processes import Service, Supervised, eventually
from benchmarks.tables import print_table

QUEUED = 6


def batches_s(service, body, form, count):
    """The time per batch when `count` are posted one after another, and then all are fetched."""
    query = {"arrays": form}
    started = time.perf_counter()
    paths = [
        service.http.post("/batch", params=query, content=body).headers["Location"] for _ in range(count)
    ]
    replies = [service.http.get(path, params=query | {"wait": 300}) for path in paths]
    seconds = time.perf_counter() - started
    if any(item["error"] for reply in replies for item in reply.json()["result"]["items"]):
        raise RuntimeError("An item failed.")
    return seconds / count


def batch_throughput(service, effort, items, repeats=5):
    """`/batch` on one worker, as a share of `allocate` in a loop just before and after it. Medians."""
    snapshots = [fronthaul.generate(seed=seed) for seed in range(items)]

    def library_s():
        started = time.perf_counter()
        for snapshot in snapshots:
            fronthaul.allocate(*snapshot, solver={"effort": effort})
        return time.perf_counter() - started

    for form in FORMS:
        body = b'{"requests":[%s]}' % b",".join(encode(seed, form, effort) for seed in range(items))
        row = {"batches on one worker": f"{items} at `{effort}`, {form}"}
        for name, count in (("one batch alone", 1), (f"{QUEUED} queued together", QUEUED)):
            library, batches = [library_s()], []
            for _ in range(repeats):
                batches.append(batches_s(service, body, form, count))
                library.append(library_s())
            shares = np.convolve(library, [0.5, 0.5], "valid") / batches
            row[name] = f"{items / np.median(batches):.0f} a second, {np.median(shares):.0%}"
        yield row


def takeover_s(service):
    """From the death of a worker and its supervisor, as when a machine is lost, to the job's next start."""
    channels = fronthaul.generate(rus=32, users=32)._asdict()
    request = fronthaul.Request.parse(channels | {"solver": {"effort": "thorough", "time_limit_s": 60}})
    body = request.model_dump_json(exclude_unset=True)

    def start_one():
        path = service.http.post("/allocate", content=body).headers["Location"]
        eventually(lambda: service.http.get(path).json()["status"] == "running")
        return path

    blocker = start_one()  # Keeps the service's own worker from taking the next job.
    arguments = ["worker", "--redis-url", service.store_url, "--lane", "long"]
    with Supervised(service.folder / "remote", arguments) as remote:
        job = start_one()
        service.http.delete(blocker)
        started = time.perf_counter()
        remote.kill()
        eventually(lambda: service.http.get(job).json()["attempts"] == 2)
        seconds = time.perf_counter() - started
    service.http.delete(job)
    return seconds


def main():
    with tempfile.TemporaryDirectory() as folder, Service(folder) as service:
        service.wait_ready()
        print_table([*batch_throughput(service, "fast", 250), *batch_throughput(service, "standard", 100)])
        print(f"A lost machine's job ran again after {takeover_s(service):.1f} s.")
