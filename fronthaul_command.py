"""Entry point of the `fronthaul` command, and of the processes that it starts.

Many projects have their own `app` or `worker` package. Ours are installed in a private folder that
only this launcher puts on the import path, ahead of everything else.
"""

import sys
from pathlib import Path


def main() -> None:
    here = Path(__file__).resolve().parent
    installed = here / "fronthaul_service"
    sys.path.insert(0, str(installed if installed.is_dir() else here))

    from app.cli import main as run

    run()


if __name__ == "__main__":
    main()
