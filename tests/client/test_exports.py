import subprocess
import sys
from importlib.metadata import version

import pytest

import fronthaul
from benchmarks.processes import COMMAND

EXPORTS = """
    AsyncClient CancelledError Client Controller
Evaluation FronthaulError InputError Job Listing Loaded Progress Request
    Result Scenario ServiceError Snapshot Solver SolverError System WaitTimeoutError WeatherRecord
    allocate evaluate generate inspect load load_result load_weather save solve
"""


def test_the_export_list():
    assert fronthaul.__all__ == EXPORTS.split()
    assert [getattr(fronthaul, name).__name__ for name in fronthaul.__all__] == fronthaul.__all__
    assert not hasattr(fronthaul, "allocat")


def test_every_exception_is_of_one_family():
    errors = [getattr(fronthaul, name) for name in fronthaul.__all__ if name.endswith("Error")]
    assert all(issubclass(error, fronthaul.FronthaulError) for error in errors)


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("from fronthaul import allocate, load, save", "numba cvxpy httpx h5py scipy.io matplotlib"),
        ("import fronthaul as f; f.Client(URL).allocate(*f.generate(users=2))", "numba cvxpy app worker"),
    ],
)
def test_only_what_is_used_is_imported(service_url, code, absent):
    script = f"URL = {service_url!r}; {code}; import sys; print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert set(modules.split()) & set(absent.split()) == set()


def test_the_subpackages_and_the_version_need_no_import_of_their_own():
    script = "import fronthaul as f; print(f.studies.__name__, f.plots.__name__, f.__version__)"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == ["fronthaul.studies", "fronthaul.plots", version("fronthaul")]
    assert (
        subprocess.check_output([*COMMAND, "--version"], text=True) == f"fronthaul {version('fronthaul')}\n"
    )
