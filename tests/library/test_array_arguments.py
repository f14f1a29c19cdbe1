"""Arrays of other libraries as arguments: read as arrays, and refused by name where data is missing."""

import h5py
import numpy as np
import pytest

from fronthaul import InputError, Request
from fronthaul.contract.records import describe

H = 1e-5 * np.random.default_rng(0).normal(size=(2, 3, 4, 2)).view(complex)[..., 0]
START = {"alpha": [0.5, 0.25, 0.25], "D": np.stack([np.eye(3)] * 2)}
FIELDS = {
    "H": H,
    "F": H.transpose(0, 2, 1),
    "g": [1e-5, 2e-5],
    "weights": [1.0, 2, 3, 4],
    "decoding_order": [3, 1, 0, 2],
    "system.user_power_dbm": [1.0, 2, 3, 4],
    "system.ru_power_dbm": [30, 31],
    "warm_start.alpha": START["alpha"],
    "warm_start.D": START["D"],
}


class Foreign:
    """As little as an array needs. With `attrs`, it is what xarray gives."""

    def __init__(self, values, **attrs):
        self.values, self.attrs = values, attrs

    def __array__(self, dtype=None, copy=None):
        return np.asanyarray(self.values)


class NAType:
    def __repr__(self):
        return "<NA>"


def request(**changes):
    fields = {"system": {}, "warm_start": {}}
    for path, value in (FIELDS | changes).items():
        parent, _, name = path.rpartition(".")
        (fields[parent] if parent else fields)[name] = value
    return Request.parse(fields)


def refusal(**changes):
    with pytest.raises(InputError) as caught:
        request(**changes)
    return caught.value.faults[0]


def as_objects(values):
    return np.asanyarray(values).astype(object)


def taken_apart(values):
    return [taken_apart(part) for part in values] if np.ndim(values) else values


def as_rows(values):
    return [as_rows(part) for part in values] if np.ndim(values) > 1 else values


def foreign_items(values):
    return [Foreign(part) for part in values]


FORMS = [np.asanyarray, Foreign, list, foreign_items, as_rows, taken_apart, as_objects]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("field", FIELDS)
def test_any_form_of_an_array_is_read_unless_an_entry_is_masked(field, form):
    values = np.ma.masked_array(FIELDS[field], copy=True)
    assert request(**{field: form(values)}) == request()
    values[(1,) * values.ndim] = np.ma.masked
    fault = refusal(**{field: form(values)})
    assert (fault.field, fault.found) == (field + "[1]" * values.ndim, "a masked value")


@pytest.mark.parametrize(("marker", "found"), [(None, "null"), (NAType(), "<NA>"), (np.nan, "NaN")])
@pytest.mark.parametrize("field", ["H", "weights", "system.user_power_dbm"])
def test_a_missing_entry_is_named_by_its_index(field, marker, found):
    values = as_objects(FIELDS[field])
    values[(-1,) * values.ndim] = marker
    for form in (Foreign, np.ndarray.tolist):
        fault = refusal(**{field: form(values)})
        assert fault.field == field + "".join(f"[{size - 1}]" for size in values.shape)
        assert found in fault.found


@pytest.mark.parametrize(
    ("attribute", "value", "field"),
    [
        ("_FillValue", 3.0, "weights[2]"),
        ("missing_value", [9, 2], "weights[1]"),
        ("valid_min", 2, "weights[0]"),
        ("valid_max", 3, "weights[3]"),
        ("valid_range", [0, 2], "weights[2]"),
        ("scale_factor", 0.1, "weights"),
        ("add_offset", 5, "weights"),
    ],
)
def test_attributes_that_mark_missing_or_packed_data_are_refused(attribute, value, field):
    fault = refusal(weights=Foreign(FIELDS["weights"], **{attribute: value}))
    assert fault.field == field
    assert attribute in fault.found


def test_attributes_that_mark_nothing_are_harmless():
    weights = Foreign(FIELDS["weights"], _FillValue=-1, valid_range=[1, 4], scale_factor=1, units="1")
    assert request(weights=weights) == request()


def test_axis_names_that_contradict_the_order_are_refused():
    labelled = Foreign(H)
    labelled.dims = ("RU", "x", "user")
    assert request(H=labelled) == request()
    labelled.dims = ("RU", "user", "antenna")
    assert "transpose" in refusal(H=labelled).expected


def test_a_dataset_is_read_unless_a_part_was_never_written(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["H"] = H
        assert request(H=file["H"]) == request(H={"re": H.real, "im": list(H.imag)}) == request()
        file.create_dataset("g", (2,), "f8", fillvalue=7)[0] = 1e-5
        assert refusal(g=file["g"]).field == "g[1]"
    assert "gives no array" in refusal(g=Foreign([[1], [1, 2]])).found


def test_a_shortened_message_keeps_the_cause():
    name = "measurement_campaign/" * 20 + "H_uplink"
    assert "H_uplink" in describe(name)
    assert "428 characters" in describe(name)
    assert "1,000 entries" in describe([0] * 1000)
    assert refusal(**{name: 1}).field.endswith("H_uplink")
    assert "without 2" in refusal(decoding_order=[0, 1, 3, 3]).found
    assert "H[1]: found rows of 3 and of 4 entries, at [2]" in str(
        refusal(H=[H[0], [*H[1, :2], H[1, 2, :3]]])
    )


class Stubborn:
    def __array__(self, dtype=None, copy=None):
        raise KeyError("on another device")


@pytest.mark.parametrize("value", [Stubborn(), [Stubborn()], [H[0], Stubborn()], [[[Stubborn()]]]])
@pytest.mark.parametrize("field", ["H", "F", "weights", "fso_capacity_bps"])
def test_what_will_not_convert_is_refused_by_its_field(field, value):
    with pytest.raises(InputError, match=f"^{field}"):
        Request(**{"H": H, "F": FIELDS["F"], "fso_capacity_bps": 1e9, field: value})
