import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spodsim import Model
from spodsim.core import patterns
from spodsim.core.symmetry import moved, representative, symmetries
from spodsim.paper import counting
from tests import twin

bit_strings = st.one_of(
    st.text("01", min_size=2, max_size=30),
    st.builds(lambda a, k: a * k, st.text("01", min_size=1, max_size=5), st.integers(2, 5)),
)


@pytest.mark.parametrize("n", range(2, 15))
def test_the_counting_formulas_match_brute_force(n):
    ring = twin.allowed(n, "ring")
    assert counting.chain_count(n) == len(twin.allowed(n, "chain"))
    assert counting.ring_count(n) == len(ring)
    assert counting.ring_class_count(n) == len(set(map(twin.smallest_rotation, ring)))


def test_counts_stay_exact_beyond_floating_point():
    assert counting.chain_count(101) == 2 * 354224848179261915075  # the 100th Fibonacci number


def test_the_generating_tree_holds_the_strings_without_three_in_a_row():
    assert counting.generating_tree(8)[-1] == [
        x for x in twin.strings(8) if "000" not in x and "111" not in x
    ]


@pytest.mark.parametrize("topology", ["ring", "chain"])
@pytest.mark.parametrize("n", [2, 3, 8, 9])
def test_pairs_tile_exactly_the_allowed_strings(topology, n):
    assert [x for x in twin.strings(n) if not patterns.untiled_sites(x, topology == "ring")] == twin.allowed(
        n, topology
    )


@given(bit_strings)
def test_a_ring_state_is_named_by_its_smallest_rotation(bits):
    assert patterns.folded(Model(len(bits)), bits) == twin.smallest_rotation(bits)
    assert patterns.folded(Model(len(bits), "chain"), bits) == bits


@given(bit_strings)
def test_energy_is_the_sum_over_bonds(bits):
    spins = np.array([2 * int(bit) - 1 for bit in bits])
    assert patterns.energy(bits, ring=True) == spins @ np.roll(spins, 1)
    assert patterns.energy(bits, ring=False) == spins[1:] @ spins[:-1]


@given(bit_strings, st.sampled_from(["ring", "chain"]))
def test_a_representative_is_the_smallest_image_and_maps_back(bits, topology):
    model, letters = Model(len(bits), topology), np.array(list(bits))
    smallest, places = representative(model, bits)
    assert smallest == min("".join(letters[order]) for order in symmetries(model))
    assert sorted(places[0]) == list(range(len(bits)))
    for row in places:
        assert "".join(smallest[place] for place in row) == bits
    for order in symmetries(model):
        if (letters[order] == letters).all():
            assert (places[1][order] == places[1]).all()


def test_moving_numbers_is_moving_their_masks():
    numbers = np.arange(2**7)
    for order in symmetries(Model(7)):
        np.testing.assert_array_equal(
            patterns.unpack(moved(numbers, order), 7), patterns.unpack(numbers, 7)[:, order]
        )
