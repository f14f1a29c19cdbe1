"""The evaluator's kernels against the same maths written out plainly."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fronthaul.model.codec import ALIKE, NOISE, ROUNDING, UNLIKE
from fronthaul.model.factors import adjoint, gram_factor
from fronthaul.model.reception import shared_noise
from tests.library.networks import gaussian, seeded


@pytest.mark.parametrize("scale", [1, 1e4, 1e10])
@pytest.mark.parametrize("shape", [(2, 5), (5, 3)])
def test_a_gram_factor_keeps_the_identity_however_strong_the_channel(shape, scale):
    rows = gaussian(np.random.default_rng(0), *shape) * scale
    upper = np.linalg.qr(np.vstack([rows, np.eye(shape[1])]), mode="r")
    expected = adjoint(upper) * np.sign(upper.diagonal().real)
    assert (abs(gram_factor(rows) - expected) < 1e-4 * expected.diagonal().real).all()


@seeded(40)
@given(st.integers(0, 2**16), st.integers(1, 4), st.sampled_from([1, 30, 1e4]))
def test_looking_only_at_neighbours_misses_no_pair_of_streams_that_are_alike(seed, users, gain):
    random, rus, rows = np.random.default_rng(seed), 4, 3
    transforms, G = gaussian(random, rus, rows, 2), gain * gaussian(random, rus, 2, users)
    transforms[0, 1] = 1j * transforms[0, 0] + 0.01 * transforms[0, 1]
    transforms[1], G[1] = -transforms[0], G[0] + 0.1 * gaussian(random, 2, users)
    widths = random.choice([0, 2, 3, 5, 9, 16], (rus, rows))
    signals, noises = transforms @ G, transforms @ adjoint(transforms)
    scales = (widths > 0) / np.sqrt((abs(signals) ** 2).sum(axis=2) + noises.diagonal(0, 1, 2).real)

    expected, bits = np.zeros((rus, rows)), np.minimum(widths, 15)
    for own, other in itertools.permutations(zip(*np.nonzero(widths), strict=True), 2):
        both = np.vdot(signals[other], signals[own]) + noises[(*own, other[1])] * (own[0] == other[0])
        for part in np.array([both.real, both.imag]) * scales[own] * scales[other]:
            if (distance := max(ALIKE * 4.0 ** bits[own] * (1 - abs(part)), 0)) < UNLIKE:
                distance *= 4.0 ** max(bits[other] - bits[own], 0)
                alike = np.exp(-distance) * (0.6 + 0.4 * np.exp(-3 * np.sqrt(distance)))
                expected[own] += alike * 0.25 ** max(bits[own] - bits[other], 0)
    expected *= NOISE["middle"] * 0.25**bits + ROUNDING
    found = shared_noise(signals[None], noises[None], scales[None], widths[None])[0]
    assert found == pytest.approx(expected, rel=1e-5, abs=1e-20)
