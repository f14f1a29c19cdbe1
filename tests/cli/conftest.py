import shlex

import pytest
from typer.testing import CliRunner

from app.cli import cli


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command in a folder that holds `snapshot.json`, and checks its exit code."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FRONTHAUL_URL", raising=False)

    def run(command, code=0, **options):
        outcome = CliRunner().invoke(cli, shlex.split(command), catch_exceptions=False, **options)
        assert outcome.exit_code == code, outcome.output
        return outcome

    run("generate --antennas 3 --users 2 --cu-antennas 4 --seed 1 --save snapshot.json")
    return run
