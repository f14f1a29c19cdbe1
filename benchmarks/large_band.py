"""Time and memory of the service for 273 subbands of 8 RUs × 8 antennas × 32 users, at `fast`.

python -m benchmarks large_band
"""

import tempfile
import time
from pathlib import Path

from pydantic_core import to_json

import fronthaul
from benchmarks.callers import FORMS, resident_mb
from benchmarks.processes import Service
from benchmarks.tables import print_table

SUBBANDS = 273
PARTS = ("api", "store", "long worker")


def rows(service):
    channels = fronthaul.generate(subbands=SUBBANDS, rus=8, antennas=8, users=32)._asdict()
    request = fronthaul.Request.parse(channels | {"subbands": SUBBANDS, "solver": {"effort": "fast"}})
    pids = {part: service.children(part)[0] for part in PARTS}
    for form in reversed(FORMS):
        fields = request.model_dump(mode="json", exclude_unset=True, context=FORMS[form])
        for start in ("cold", "warm by job id"):
            body = to_json(fields)
            for pid in pids.values():
                Path(f"/proc/{pid}/clear_refs").write_text("5")  # Forgets the peak so far.
            started = time.perf_counter()
            reply = service.http.post("/allocate", params={"wait": 200, "arrays": form}, content=body)
            seconds = time.perf_counter() - started
            job = reply.raise_for_status().json()
            fields["warm_start"] = job["id"]
            yield {
                "one large band": f"{form}, {start}",
                "body, reply MB": f"{len(body) / 1e6:.0f}, {len(reply.content) / 1e6:.0f}",
                "round trip s": f"{seconds:.1f}",
                "solve s": f"{job['result']['solver']['time_s']:.1f}",
                **{f"{part}, peak MB": f"{resident_mb([pid], 'VmHWM'):.0f}" for part, pid in pids.items()},
            }


def main():
    with tempfile.TemporaryDirectory() as folder, Service(folder) as service:
        print_table(rows(service.wait_ready()))
