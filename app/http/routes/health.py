"""`/healthz` and `/readyz`."""

from fastapi import APIRouter, Request

from app.http.context import Context
from app.http.refusals import Refusal, documented
from app.http.schemas import Health

router = APIRouter(tags=["operation"])


@router.get("/healthz")
async def healthz() -> Health:
    """The API process is alive."""
    return Health(status="alive")


@router.get("/readyz", responses=documented(503))
async def readyz(request: Request) -> Health:
    """A job would be solved: the store takes writes, and each lane has a warm worker."""
    jobs = Context.of(request).jobs
    await jobs.check_writable()
    if idle := [lane for lane, workers in (await jobs.workers()).items() if not workers.live]:
        raise Refusal(503, "no_workers", f"No worker is ready in the {' or the '.join(idle)} lane.")
    return Health(status="ready")
