"""The public calls, used as a newcomer might."""

import pytest

import spodsim
from spodsim import InputError, Model, Pulse, Stimulus


@pytest.mark.parametrize(
    ("call", "field"),
    [
        (lambda: spodsim.simulate(Model(), "0011011011", [4], None), "pulse"),
        (lambda: spodsim.transition_table(Model(), None), "pulse"),
        (lambda: spodsim.simulate(Model(), then=Stimulus((4,))), "then"),
        (lambda: spodsim.find_route(Model(), "0011011011", "0101010101", "odd; even"), "pulses"),
        (lambda: spodsim.time_unit("x"), "model"),
        (lambda: spodsim.sweep("sweep.toml"), "settings"),
        (lambda: spodsim.sample_basins(Model(), 16).share("0101"), "outcome"),
        (lambda: spodsim.sample_basins(Model(), 16).interval("Synchronus"), "outcome"),
        (lambda: spodsim.find_states(Model())[0], "state"),
    ],
)
def test_a_misused_call_names_the_argument(call, field):
    with pytest.raises(InputError) as raised:
        call()
    assert raised.value.field == field


def test_a_catalogue_contains_its_states_in_any_rotation():
    found = spodsim.find_states(Model())
    assert "1010101010" in found and found["0010010011"] in found
    assert "0000000000" not in found and "" not in found and 3 not in found


def test_descriptions_are_hashable_however_their_sites_were_given():
    assert {Stimulus([1, 2], Pulse()), Stimulus(range(1, 3))} == {Stimulus((1, 2))}


def test_the_states_tabs_results_convert_to_pandas():
    assert spodsim.describe_string(Model(4), "0110").to_pandas().bit.tolist() == [0, 1, 1, 0]
    levels = spodsim.sample_levels(Model(), 20)
    assert levels.to_pandas().groupby("variable").sites.sum().tolist() == [levels.u.size] * 2
