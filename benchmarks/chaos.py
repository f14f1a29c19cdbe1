"""Submits jobs while killing workers, the API and the store at random, and counts lost and wrong ones.

    python -m benchmarks.chaos [--jobs 2000] [--kills 40] [--seed 0] [--store embedded|outside]

A job is lost if it was acknowledged and then vanishes or never ends. It is wrong if its result is not
the library's for the same request, if that result changes later, or if it exists or ends twice.
"""

import argparse
import random
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import numpy as np
from rich.progress import track
from threadpoolctl import threadpool_limits

import fronthaul
from benchmarks.processes import Deployment, eventually
from benchmarks.tables import print_table

PARTS = ("worker", "api", "store", "all")
CLIENTS = 8
PATIENCE_S = 120
BATCH_EVERY = 20
BATCH_ITEMS = 40
BAND_EVERY = 10
#: The wider one is too large for the API to parse on its event loop.
BANDS = (27, 273)


def request_for(seed, effort="standard", **band):
    channels = fronthaul.generate(seed=seed, antennas=4, users=4, **band)._asdict()
    return fronthaul.Request.parse(channels | band | {"solver": {"effort": effort}})


def requests_of(number, seed):
    """One request, flat or wideband, or those of a batch that is large enough for the long lane."""
    first = (seed * 10**6 + number) * BATCH_ITEMS
    if number % BATCH_EVERY == BATCH_EVERY - 1:
        return [request_for(first + item, "fast") for item in range(BATCH_ITEMS)]
    if number % BAND_EVERY == BAND_EVERY // 2:
        return [request_for(first, "fast", subbands=BANDS[number // BAND_EVERY % len(BANDS)])]
    return [request_for(first)]


def insist(http, method, path, **options):
    """What a careful client does: send again until the service gives a real answer."""

    def answer():
        with suppress(httpx.TransportError):
            reply = http.request(method, path, **options)
            return None if reply.status_code in (429, 503) else reply

    return eventually(answer, PATIENCE_S)


def submit_and_follow(http, number, requests):
    """The job once it has ended, or None if it is lost."""
    bodies = [request.model_dump(mode="json", exclude_unset=True) for request in requests]
    path, body = ("/batch", {"requests": bodies}) if len(bodies) > 1 else ("/allocate", bodies[0])
    reply = insist(http, "POST", path, json=body, headers={"Idempotency-Key": str(number)})
    job = reply.raise_for_status().json()
    give_up_at = time.monotonic() + PATIENCE_S
    while job["status"] in ("queued", "running"):
        reply = insist(http, "GET", f"/jobs/{job['id']}?wait=10")
        if reply.status_code == 404 or time.monotonic() > give_up_at:
            return None
        job = reply.raise_for_status().json()
    return job


def is_right(job, requests):
    if job["status"] != "succeeded":
        return False
    results = [item["result"] for item in job["result"]["items"]] if len(requests) > 1 else [job["result"]]
    return len(results) == len(requests) and all(
        result and np.allclose(result["rates_bps"], fronthaul.solve(request).rates_bps, rtol=1e-9, atol=0)
        for result, request in zip(results, requests, strict=False)
    )


def run(store="embedded", jobs=2000, kills=40, seed=0):
    chance = random.Random(seed)
    victims = [PARTS[kill % len(PARTS)] for kill in range(kills)]
    chance.shuffle(victims)
    # Each kill comes when so many jobs have ended, so the others are in every stage of their lives.
    schedule = dict(zip(sorted(chance.sample(range(1, jobs - CLIENTS), kills)), victims, strict=True))
    work = [requests_of(number, seed) for number in range(jobs)]
    ended = threading.Semaphore(0)

    with tempfile.TemporaryDirectory() as folder, Deployment(folder, store) as deployment:
        http = deployment.service.http

        def client(number):
            try:
                return submit_and_follow(http, number, work[number])
            finally:
                ended.release()

        with ThreadPoolExecutor(CLIENTS) as pool:
            futures = [pool.submit(client, number) for number in range(jobs)]
            for count in track(range(jobs), "chaos", transient=True):
                ended.acquire()
                if count in schedule:
                    time.sleep(chance.uniform(0, 0.02))
                    deployment.kill(schedule[count])
        outcomes = [future.result() for future in futures]
        later = [job and insist(http, "GET", f"/jobs/{job['id']}") for job in outcomes]
        counts = deployment.service.metrics()

    tally = Counter(lost=0, wrong=0)
    with threadpool_limits(1):
        for job, reply, requests in zip(outcomes, later, work, strict=True):
            if job is None or reply.status_code == 404:
                tally["lost"] += 1
            elif reply.json() != job or not is_right(job, requests):
                tally["wrong"] += 1
    in_store = ("fronthaul_jobs_total", "fronthaul_queue_depth", "fronthaul_running_jobs")
    tally["wrong"] += max(0, int(sum(n for name, n in counts.items() if name.startswith(in_store))) - jobs)
    reruns = sum(n for name, n in counts.items() if name.startswith("fronthaul_retries_total"))
    wide = sum(bool(requests[0].subbands) for requests in work)
    return {"store": store, "jobs": jobs, "wideband": wide, "kills": kills, "reruns": int(reruns), **tally}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--store", choices=("embedded", "outside"), default="embedded")
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--kills", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    report = run(**vars(parser.parse_args()))
    print_table([{name: str(value) for name, value in report.items()}])
    raise SystemExit(bool(report["lost"] or report["wrong"]))
