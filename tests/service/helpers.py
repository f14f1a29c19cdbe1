"""Requests and steps that the service's tests share."""

import http.client
import json
import os
import signal
from contextlib import closing, contextmanager
from functools import cache

import fronthaul
from app.http import examples
from benchmarks.processes import eventually

QUICK = examples.ALLOCATE


def body_for(**scenario):
    request = fronthaul.Request.parse(fronthaul.generate(**scenario)._asdict())
    return request.model_dump(mode="json", exclude_unset=True)


@cache
def _large():
    return body_for(rus=24, users=32, cu_antennas=2)


def slow(seconds=600):
    """A request for the long lane that runs until its time limit."""
    return _large() | {"solver": {"effort": "thorough", "time_limit_s": seconds}}


def submit(service, body, path="/allocate", **options):
    reply = service.http.post(path, json=body, **options)
    assert reply.status_code in (200, 202), reply.text
    return reply.json()["id"]


def reaches(service, job_id, **fields):
    """Wait until the job has these values."""

    def job_if_there():
        job = service.http.get(f"/jobs/{job_id}").json()
        return job if fields.items() <= job.items() else None

    return eventually(job_if_there)


def ended(service, job_id):
    def job_if_ended():
        reply = service.http.get(f"/jobs/{job_id}?wait=10")
        assert reply.status_code in (200, 503), reply.text
        return reply.json() if reply.json().get("ended_at") else None

    return eventually(job_if_ended, 120)


def refused(reply, status):
    """The problem in a reply, which must have this status."""
    assert reply.status_code == status, reply.text
    assert reply.headers["Content-Type"] == "application/problem+json"
    assert reply.json()["status"] == status
    assert ("Retry-After" in reply.headers) == (status in (429, 503))
    return reply.json()


@contextmanager
def frozen(*pids):
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        for pid in pids:
            os.kill(pid, signal.SIGCONT)


def connection_to(service):
    """For a request that is sent now and answered later."""
    return closing(http.client.HTTPConnection(service.url.removeprefix("http://"), timeout=120))


@contextmanager
def waiting_for(service, job_id):
    """Starts a long wait. Gives a function that reads its reply."""
    with connection_to(service) as connection:
        connection.request("GET", f"/jobs/{job_id}?wait=300")
        service.http.get("/readyz")  # By its reply, the API has read the request before it.
        yield lambda: json.load(connection.getresponse())
