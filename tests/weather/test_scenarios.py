import itertools

import numpy as np
import pytest

from fronthaul import InputError, Scenario, generate


def test_seeds_give_the_draws_of_the_first_release():
    first, _, third = itertools.islice(Scenario().fading(correlation=0.9, seed=7), 3)
    released = [
        (first.H[1, 7, 3], 1.6299502170015444e-05 - 1.9353550976573403e-05j),
        (first.F[1, 63, 2], 2.3801468495984223e-06 - 5.622567819100826e-06j),
        (first.g, [2.2785818048527294e-05, 2.175168236772646e-05]),
        (third.H[1, 7, 3], 1.115200700903691e-05 - 2.400568668734758e-06j),
        (third.F[1, 63, 2], 1.914919070653044e-06 - 5.953994334347083e-06j),
        (third.g, [3.698295539660662e-05, 1.4707417390813335e-05]),
    ]
    for drawn, value in released:
        np.testing.assert_allclose(drawn, value, rtol=1e-13)


def test_the_centre_of_a_band_is_the_flat_channel_and_no_spread_makes_it_all_so():
    flat, band = generate(seed=2), generate(seed=2, subbands=5)
    assert band.H.shape == (5, 2, 8, 8)
    np.testing.assert_allclose(band.H[2], flat.H, rtol=1e-12)
    assert np.array_equal(band.F, flat.F)
    assert np.array_equal(band.g, flat.g)
    np.testing.assert_allclose(generate(seed=2, subbands=3, delay_spread_s=0).H, [flat.H] * 3, rtol=1e-12)
    np.testing.assert_allclose(generate(seed=2, subbands=15).H[1::3], band.H, rtol=1e-10)


def test_a_band_has_the_correlations_of_its_delay_spread_and_its_fading():
    scenario = Scenario(rus=32, antennas=16, users=32, subbands=40, delay_spread_s=50e-9)
    blocks = itertools.islice(scenario.fading(correlation=0.9), 2)
    H, later = (block.H / np.sqrt(scenario.access_gain()[0, 0]) for block in blocks)
    assert np.mean(abs(H) ** 2, axis=(1, 2, 3)) == pytest.approx(np.ones(40), abs=0.04)
    for megahertz in (1, 3, 6):
        exponential_profile = 1 / (1 + 2j * np.pi * megahertz * 1e6 * 50e-9)
        assert np.mean(H[megahertz:] * H[:-megahertz].conj()) == pytest.approx(exponential_profile, abs=0.05)
    assert np.mean(later * H.conj()) == pytest.approx(0.9, abs=0.02)


def test_a_layout_gives_each_pair_the_path_loss_of_its_distance():
    layout = {
        "ru_xy_m": [(0, 0)],
        "user_xy_m": np.array([[60, 0], [0, 0]]),
        "height_m": 80,
        "shadowing_db": 0,
    }
    size = {"rus": 1, "users": 2, "subbands": 2}
    ratio = generate(layout=layout, **size).H / generate(**size).H
    np.testing.assert_allclose(ratio**2, np.broadcast_to([1, 0.8**-3.5], ratio.shape))


def test_a_random_layout_fills_its_square_with_the_shadowing_asked_for():
    scenario = Scenario(rus=32, users=128, layout={"side_m": 300, "shadowing_db": 6})
    placement = scenario.place(3)
    assert 0 <= placement.user_xy_m.min() < 10 < 290 < placement.user_xy_m.max() <= 300
    excess_db = 10 * np.log10(scenario.access_gain(3) * placement.distance_m**3.5)
    assert excess_db.std() == pytest.approx(6, abs=0.2)
    assert not np.array_equal(placement.ru_xy_m, scenario.place(4).ru_xy_m)


def test_each_ru_has_the_links_of_its_own_length():
    mixed = generate(fronthaul_distance_m=(300, 900))
    for ru, length in enumerate((300, 900)):
        alike = generate(fronthaul_distance_m=length)
        assert np.array_equal(mixed.F[ru], alike.F[ru])
        assert mixed.g[ru] == alike.g[ru]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"fronthaul_distance_m": [1, 2, 3]}, "fronthaul_distance_m: found 3 entries.*2 RUs"),
        ({"fronthaul_distance_m": [1, -2]}, r"fronthaul_distance_m\[1\]: found -2"),
        ({"layout": {"ru_xy_m": [[0, 0]]}}, "layout.ru_xy_m: found 1 positions; expected 2"),
        ({"layout": {"user_xy_m": [[0, 0, 0]] * 8}}, r"layout.user_xy_m\[0\]: found 3 entries"),
        ({"subbands": 0}, "subbands: found 0"),
        ({"subbands": 4096, "rus": 64, "users": 128}, "subbands: found 4096 subbands.*of this size"),
    ],
)
def test_a_scenario_that_does_not_add_up_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        generate(**fields)
