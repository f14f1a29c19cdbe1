"""Run in the generator's environment, with the service's URL and its examples as arguments."""

import json
import sys
from importlib import import_module

from fronthaul_client import Client, models

client = Client(sys.argv[1], httpx_args={"trust_env": False})
allocate, studies = json.loads(sys.argv[2])


def call(route, *path, **arguments):
    return import_module(f"fronthaul_client.api.{route}").sync(*path, client=client, **arguments)


fields = allocate | {"include": ["quantizers"]}
job = call("allocate.allocate", body=models.AllocateBody.from_dict(fields), wait=60)
assert isinstance(job.result, models.Result)
assert isinstance(job.result.d, models.ComplexLists)
assert isinstance(job.result.quantizers, models.Quantizers)
assert call("jobs.get_job", job.id) == job

allocation = {name: job.result.to_dict()[name] for name in ("alpha", "D")}
assert models.Allocation.from_dict(allocation).d == job.result.d
verdict = call("allocate.evaluate", body=models.EvaluationRequest.from_dict(fields | allocation))
assert abs(verdict.score.sum_rate_bps / job.result.sum_rate_bps - 1) < 1e-6

band = fields | {"subbands": 2, "H": {part: [values] * 2 for part, values in fields["H"].items()}}
body = models.AllocateBody.from_dict(band | {"codec": {"name": "bfp", "widths": [8, 9]}})
coded = call("allocate.allocate", body=body, wait=60, arrays=models.AllocateArrays.BASE64).result
assert isinstance(coded.d, models.BandBytes)
assert len(coded.quantizers.widths) == coded.d.subbands == 2
assert len(call("allocate.allocate", body=body, wait=60).result.d.re) == 2

batch = call("allocate.batch", body=models.BatchBody([fields]), wait=60)
assert isinstance(batch.result.items[0].result, models.Result)

for name, example in studies.items():
    title = name.title().replace("-", "")
    body = getattr(models, f"{title}Body").from_dict(example)
    study = call("jobs.get_job", call(f"studies.{name.replace('-', '_')}", body=body).id, wait=60)
    assert isinstance(study.result, getattr(models, f"{title}Result"))
