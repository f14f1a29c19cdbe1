import numpy as np

from fronthaul import inspect

DRAWS = {"note": "rain", "G": np.ones((16, 16, 100), complex), "trap": np.array([{}])}


def test_a_doubtful_reading_is_put_in_words(files):
    listing = inspect(files.npz(DRAWS))
    assert [(v.name, v.shape, v.kind, v.used_as) for v in listing.variables[:2]] == [
        ("G", [16, 16, 100], "complex", "H"),
        ("note", [], "text", None),
    ]
    assert "pickled" in listing.variables[2].unreadable
    assert (listing.ambiguous, listing.missing_links) == (True, ["rf", "fso"])
    assert "16 RUs × 16 antennas, 100 users" in str(listing)
    assert listing.alternatives[0].words == "1 RU × 16 antennas, 16 users, 100 snapshots"


def test_options_settle_it(files):
    options = {"axes": "antenna,user,snapshot", "rus": 2, "select": {"user": ":1"}, "weather": "haze"}
    listing = inspect(files.npz(DRAWS), **options)
    assert listing.reading.words == "2 RUs × 8 antennas, 1 user, 100 snapshots"
    assert not any([listing.ambiguous, listing.alternatives, listing.missing_links, listing.faults])


def test_four_axes_are_offered_as_a_band_or_as_snapshots(files):
    listing = inspect(files.npz({"H": np.ones((5, 2, 3, 4), complex)}))
    assert (listing.reading, listing.ambiguous) == (None, True)
    assert [other.words.rpartition(", ")[2] for other in listing.alternatives] == [
        "5 subbands",
        "5 snapshots",
    ]
    assert "subband,ru,antenna,user" in listing.faults[0].expected


def test_a_file_with_several_channels_is_still_listed(files):
    listing = inspect(files.npz({f"n{i}": 1 for i in range(250)} | {"a": [1j, 2], "b": [1j, 3]}))
    assert [variable.name for variable in listing.variables[:2]] == ["a", "b"]
    assert (listing.unlisted_variables, listing.reading, listing.faults[0].field) == (52, None, "H")
