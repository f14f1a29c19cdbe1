from benchmarks import chaos


def test_a_short_run_of_chaos_loses_nothing():
    report = chaos.run(jobs=60, kills=4, seed=1)
    assert report["wideband"]
    assert (report["lost"], report["wrong"]) == (0, 0)
