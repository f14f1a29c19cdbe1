"""What the service costs on top of the solver, each figure beside its baseline in the same run.

Bodies are encoded before the clock starts, and replies are decoded after it stops.
"""

import http.client
import json
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import redis
from rq import Queue
from rq.serializers import JSONSerializer

import fronthaul
from benchmarks.processes import Service, Supervised, eventually
from benchmarks.tables import print_table
from fronthaul.contract.arrays import BINARY

FORMS = {"lists": None, "base64": BINARY}
WARM_UP = 20
QUEUED = 6
_BARE_WORKER = """
import sys, redis, rq
rq.SimpleWorker(["bare"], connection=redis.Redis.from_url(sys.argv[1]), serializer="json").work(
    logging_level="WARNING")
"""


def encode(snapshot, effort, form):
    request = fronthaul.Request.parse(snapshot._asdict() | {"solver": {"effort": effort}})
    return request.model_dump_json(exclude_unset=True, context=FORMS[form]).encode()


@contextmanager
def timed_posts(service):
    """Gives `post(path, body) -> (seconds, job)` on one kept-alive connection."""
    with closing(http.client.HTTPConnection(service.url.removeprefix("http://"))) as connection:

        def post(path, body):
            started = time.perf_counter()
            connection.request("POST", path, body, {"Content-Type": "application/json"})
            reply = connection.getresponse().read()
            seconds = time.perf_counter() - started
            job = json.loads(reply)
            if job["status"] != "succeeded":
                raise RuntimeError(job)
            return seconds, job

        yield post


@contextmanager
def bare_rq(store_url):
    """Gives a function that times a no-op job on RQ's quickest stock worker, from enqueue to result."""
    queue = Queue("bare", redis.Redis.from_url(store_url, socket_timeout=90), serializer=JSONSerializer)
    process = subprocess.Popen([sys.executable, "-c", _BARE_WORKER, store_url])

    def no_op():
        started = time.perf_counter()
        if queue.enqueue("os.getpid").latest_result(timeout=60) is None:
            raise TimeoutError("The bare RQ job did not end.")
        return time.perf_counter() - started

    try:
        yield no_op
    finally:
        process.kill()
        process.wait()


def round_trip(service, repeats=1000):
    """p50 and p99 in ms of a bare RQ job, and of `/allocate?wait` at paper size less its solve."""
    bodies = {form: [encode(fronthaul.generate(seed=s), "fast", form) for s in range(20)] for form in FORMS}
    times = {"bare": [], **{form: [] for form in FORMS}}
    with bare_rq(service.store_url) as no_op, timed_posts(service) as post:
        for repeat in range(WARM_UP + repeats):
            # The pauses let each worker finish its bookkeeping, so that none slows the next in turn.
            time.sleep(0.005)
            times["bare"].append(no_op())
            for form in FORMS:
                time.sleep(0.005)
                seconds, job = post(f"/allocate?wait=30&arrays={form}", bodies[form][repeat % 20])
                times[form].append(seconds - job["result"]["solver"]["time_s"])
    figures = {name: 1e3 * np.percentile(values[WARM_UP:], [50, 99]) for name, values in times.items()}
    for name, (p50, p99) in figures.items():
        yield {
            "round trip, less the solve": name,
            "p50 ms": f"{p50:.2f}",
            "p99 ms": f"{p99:.2f}",
            "× bare RQ, at p50 and p99": f"{p50 / figures['bare'][0]:.2f}, {p99 / figures['bare'][1]:.2f}",
        }


def cpu_s(pids):
    """From Linux's count of nanoseconds on a core, over all threads."""
    files = [file for pid in pids for file in Path(f"/proc/{pid}/task").glob("*/schedstat")]
    return sum(int(file.read_text().split()[0]) for file in files) / 1e9


def job_costs(service, jobs=1000):
    """The processor time that each part spends on one `/allocate?wait` at `fast`, and what it stores."""
    parts = {role: service.children(role) for role in ("api", "store", "quick worker")}
    with timed_posts(service) as post:
        for form in FORMS:
            bodies = [encode(fronthaul.generate(seed=seed), "fast", form) for seed in range(20)]
            before = {role: cpu_s(pids) for role, pids in parts.items()}
            kept = service.metrics()["fronthaul_kept_bytes"]
            for job in range(jobs):
                post(f"/allocate?wait=30&arrays={form}", bodies[job % 20])
            spent = {role: cpu_s(pids) - before[role] for role, pids in parts.items()}
            yield {
                "one job": form,
                **{f"{role}, CPU ms": f"{1e3 * seconds / jobs:.2f}" for role, seconds in spent.items()},
                "body, kB": f"{len(bodies[0]) / 1e3:.0f}",
                "kept, kB": f"{(service.metrics()['fronthaul_kept_bytes'] - kept) / jobs / 1e3:.1f}",
            }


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


def batch_throughput(service, effort, items, repeats=7):
    """`/batch` on one worker, as a share of `allocate` in a loop just before and after it. Medians."""
    snapshots = [fronthaul.generate(seed=seed) for seed in range(items)]

    def library_s():
        started = time.perf_counter()
        for snapshot in snapshots:
            fronthaul.allocate(*snapshot, solver={"effort": effort})
        return time.perf_counter() - started

    for form in FORMS:
        body = b'{"requests":[%s]}' % b",".join(encode(snapshot, effort, form) for snapshot in snapshots)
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
        print_table(round_trip(service))
        print_table(job_costs(service))
        print_table([*batch_throughput(service, "fast", 250), *batch_throughput(service, "standard", 100)])
        print(f"A lost machine's job ran again after {takeover_s(service):.1f} s.")
