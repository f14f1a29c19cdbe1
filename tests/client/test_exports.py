import subprocess
import sys

import pytest

import fronthaul

EXPORTS = """
    AsyncClient CancelledError Client Evaluation FronthaulError InputError Job Loaded Progress Request Result
    Scenario ServiceError Snapshot Solver SolverError System WaitTimeoutError
    allocate evaluate generate load save solve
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
