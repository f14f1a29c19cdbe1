"""`/metrics`. The counts live in the store, so they cover all workers and survive restarts."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric

from app.http.context import Context
from app.http.refusals import documented
from app.http.schemas import RESULT_TYPES
from worker.jobs import Workers
from worker.layout import HISTOGRAM_BOUNDS_S, Lane

router = APIRouter(tags=["operation"])


@router.get("/metrics", response_class=PlainTextResponse, responses=documented(503))
async def metrics(request: Request) -> Response:
    """Queue depth, waiting and solving time, outcomes and workers, for Prometheus."""
    jobs = Context.of(request).jobs
    reading = _Reading(Counter(await jobs.totals()), await jobs.workers())
    return Response(generate_latest(reading), media_type=CONTENT_TYPE_PLAIN_0_0_4)


@dataclass
class _Reading:
    totals: Counter[str]
    workers: Mapping[Lane, Workers]

    def collect(self) -> Iterator[Metric]:
        yield self._per_lane(GaugeMetricFamily, "queue_depth", "Jobs that wait for a worker.", "queued")
        yield self._per_lane(GaugeMetricFamily, "running_jobs", "Jobs that have started.", "running")
        yield self._per_lane(GaugeMetricFamily, "pending_bytes", "Size of pending jobs.", "pending_bytes")
        yield self._per_lane(CounterMetricFamily, "retries", "Reruns after a worker died.", "retries")
        yield GaugeMetricFamily("fronthaul_kept_bytes", "Size of ended jobs.", self.totals["kept_bytes"])
        yield self._histogram("wait", "From a job's acceptance to its first start.")
        yield self._histogram("solve", "From a job's start to its end.")

        ended = CounterMetricFamily("fronthaul_jobs", "Jobs that have ended.", labels=["kind", "status"])
        for kind in RESULT_TYPES:
            for status in ("succeeded", "failed", "cancelled"):
                ended.add_metric([kind, status], self.totals[f"ended:{kind}:{status}"])
        yield ended

        workers = GaugeMetricFamily("fronthaul_workers", "Warm workers.", labels=["lane", "state"])
        for lane, (live, busy) in self.workers.items():
            workers.add_metric([lane, "busy"], busy)
            workers.add_metric([lane, "idle"], live - busy)
        yield workers

    def _per_lane(
        self, kind: type[GaugeMetricFamily | CounterMetricFamily], name: str, meaning: str, total: str
    ) -> Metric:
        family = kind(f"fronthaul_{name}", meaning, labels=["lane"])
        for lane in Lane:
            family.add_metric([lane], self.totals[f"{total}:{lane}"])
        return family

    def _histogram(self, name: str, meaning: str) -> Metric:
        family = HistogramMetricFamily(f"fronthaul_{name}_seconds", meaning, labels=["lane"])
        bounds = [*(str(float(bound)) for bound in HISTOGRAM_BOUNDS_S), "+Inf"]
        for lane in Lane:
            counts = accumulate(self.totals[f"{name}:{lane}:{bucket}"] for bucket in range(len(bounds)))
            total_s = self.totals[f"{name}:{lane}:microseconds"] / 1e6
            family.add_metric([lane], list(zip(bounds, counts, strict=True)), total_s)
        return family
