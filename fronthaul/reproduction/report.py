"""Runs the paper's simulations and writes everything to a folder."""

import tempfile
from os import PathLike
from pathlib import Path

from fronthaul.contract.tables import write_rows
from fronthaul.errors import InputError
from fronthaul.progress import OnProgress
from fronthaul.reproduction.claims import Claim, claims
from fronthaul.reproduction.experiments import FULL, QUICK, measure
from fronthaul.reproduction.figures import write_figures
from fronthaul.threads import usable_cores


def reproduce(
    out: str | PathLike[str],
    *,
    quick: bool = False,
    workers: int | None = None,
    progress: OnProgress | None = None,
) -> list[Claim]:
    """Write the seven figures as PNG and CSV, and the returned claims as claims.csv, to the folder `out`.

    By default it starts a process for each core, so a script needs `if __name__ == "__main__":`.
    """
    folder = _writable(Path(out))
    workers = usable_cores() if workers is None else workers
    measured = measure(QUICK if quick else FULL, workers=workers, progress=progress)
    write_figures(measured, folder)
    found = claims(measured)
    write_rows([claim._asdict() for claim in found], folder / "claims.csv")
    return found


def _writable(folder: Path) -> Path:
    """Found out now, not after minutes of work."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError("out", f"{folder} ({error.strerror})", "a folder that can be written to") from None
    return folder
