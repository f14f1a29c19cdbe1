import pytest

from benchmarks import chaos


@pytest.mark.parametrize("store", ["embedded", "outside"])
def test_a_short_run_of_chaos_loses_nothing(store):
    report = chaos.run(store, jobs=60, kills=4, seed=1)
    assert (report["lost"], report["wrong"]) == (0, 0)
