"""Time and memory of the service for bands of 273 subbands, at `fast`.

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
CELL = {
    "F": None,
    "g": None,
    "fso_capacity_bps": 25e9,
    "carrier": {"resource_blocks": 273, "spacing_hz": 30e3, "modulation": "256qam"},
    "codec": {"name": "bfp", "widths": [9, 14]},
    "detection": "mmse",
}
#: RUs, antennas, users, more fields, and the forms of arrays. Lists of panels would pass the limit on a body.
BANDS = {
    "8 × 8 × 32": (8, 8, 32, {}, reversed(FORMS)),
    "4 × 64 × 16 without D": (4, 64, 16, {"omit": ["D"]}, ["base64"]),
    "4 × 64 × 32, a cell": (4, 64, 32, CELL, ["base64"]),
}


def rows(service, name, rus, antennas, users, more, forms):
    channels = fronthaul.generate(subbands=SUBBANDS, rus=rus, antennas=antennas, users=users)._asdict()
    request = fronthaul.Request.parse(channels | more | {"subbands": SUBBANDS, "solver": {"effort": "fast"}})
    pids = {part: service.children(part)[0] for part in PARTS}
    for form in forms:
        fields = request.model_dump(mode="json", exclude_unset=True, context=FORMS[form])
        for start in ("cold", "warm by job id")[: 1 if more else 2]:
            body = to_json(fields)
            for pid in pids.values():
                Path(f"/proc/{pid}/clear_refs").write_text("5")  # Forgets the peak so far.
            started = time.perf_counter()
            reply = service.http.post("/allocate", params={"wait": 200, "arrays": form}, content=body)
            seconds = time.perf_counter() - started
            job = reply.raise_for_status().json()
            fields["warm_start"] = job["id"]
            yield {
                "RUs × antennas × users": f"{name}, {form}, {start}",
                "body, reply MB": f"{len(body) / 1e6:.0f}, {len(reply.content) / 1e6:.0f}",
                "round trip s": f"{seconds:.1f}",
                "solve s": f"{job['result']['solver']['time_s']:.1f}",
                **{f"{part}, peak MB": f"{resident_mb([pid], 'VmHWM'):.0f}" for part, pid in pids.items()},
            }


def main():
    with tempfile.TemporaryDirectory() as folder, Service(folder) as service:
        service.wait_ready()
        print_table(row for name, band in BANDS.items() for row in rows(service, name, *band))
