"""The first line of `help` is short enough to read."""

import inspect

import pytest

import fronthaul
from fronthaul import codec, studies


@pytest.mark.parametrize(
    "function",
    [
        *(fronthaul.allocate, fronthaul.evaluate, fronthaul.Controller.step, fronthaul.Client.allocate),
        *(codec.transmit, studies.alpha_curve, studies.rate_region, studies.compare),
    ],
)
def test_a_signature_names_arrays_in_one_word(function):
    signature = str(inspect.signature(function))
    assert "H: ArrayLike, F: ArrayLike | None = None, g: ArrayLike | None = None" in signature
    assert "numpy._typing" not in signature
