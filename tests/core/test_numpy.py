"""Every public call gives for NumPy's scalars and arrays what it gives for the plain values."""

import dataclasses

import numpy as np
import pytest

import spodsim
from spodsim import InputError, Model, Pulse, Stimulus

RING = Model(4)
RUNNING = {"method": "fast", "time_limit": 8.0, "threads": 1}
SWEEP = {"n": 4, "seed": 1, "topology": "ring", "epsilon": 2**-10, "exact": True, "version": 1}

# Each real number is exact in float32, so that every form stands for the same value.
CALLS = {
    "Model": {"n": 4, "topology": "chain", "dv": 2**-9, "b": 0.125},
    "Pulse": {"amplitude": 2**-10, "tau": 2**-7, "time": 8.0},
    "Stimulus": {"sites": [1, 2]},
    "time_unit": {"model": RING},
    "simulate": {
        "model": RING, "state": "0101", "sites": [1, 2], "then": [Stimulus((3,))], "seed": 1,
        "starts": "phase", "relax_time": 96.0, "duration": 0.75, **RUNNING,
    },
    "find_states": {"model": RING, "random_starts": 16, "seed": 1, **RUNNING},
    "sample_basins": {"model": RING, "samples": 16, "seed": 1, "starts": "phase", **RUNNING},
    "sample_levels": {"model": RING, "samples": 16, "seed": 1, "starts": "phase", **RUNNING},
    "transition_table": {
        "model": RING, "relax_time": 96.0, "max_states": 1, "max_protocols": 4, "random_starts": 16,
        "seed": 1, **RUNNING,
    },
    "weakest_pulse": {"model": RING, "state": "0101", "sites": [1], "relax_time": 96.0, **RUNNING},
    "check_gate": {
        "model": RING, "gate": "and", "sites": [1, 2], "channels": [[1], [2]], "relax_time": 96.0,
        "random_starts": 16, "seed": 1, **RUNNING,
    },
    "search_gates": {
        "model": RING, "pulse": Pulse(), "gate": "not", "width": 1, "exact_only": True, "top": 2,
        "relax_time": 96.0, **RUNNING,
    },
    "find_route": {
        "model": RING, "start": "0101", "target": "1010", "pulses": [Stimulus((1,))], "any_rotation": True,
        **RUNNING,
    },
    "continue_states": {"model": Model(2), "vary": ["dv=0.002,0.003"], "random_starts": 8, "seed": 1, **RUNNING},
    "describe_string": {"model": RING, "state": "0101", **RUNNING},
    "count_strings": {"model": RING, "up_to": 4, "simulate_up_to": 2, **RUNNING},
    "survive": {
        "model": Model(4, noise=2**-10), "state": "0101", "duration": 0.75, "samples": 16, "seed": 1, **RUNNING,
    },
    "lifetimes": {"model": Model(4, noise=2**-10), "duration": 0.75, "samples": 16, "seed": 1, **RUNNING},
    "generating_tree": {"depth": 3},
    "sweep": {"settings": {**SWEEP, "vary": "dv=0.001,0.002", "samples": 8}, **RUNNING},
    "sweep of a gate": {
        "settings": {
            **SWEEP, "vary": ["dv=0.002", "b=0.16"], "measure": "gate", "gate": ["0>1", "1>0"], "sites": [1, 2],
            "channels": [[1], [2]], "state": "0101", "inputs": ["0101"], "sequence": [[1, 2], [3, 4]], "site": 2,
        }
    },
}  # fmt: skip


def scalar(value):
    return np.array(value)[()]


def narrow(value):
    kinds = {int: np.uint8, float: np.float32}
    return kinds.get(type(value), scalar)(value)


def real(value):
    return np.float64(value) if type(value) is int else scalar(value)


def converted(value, leaf, sequence):
    if isinstance(value, dict):
        return {key: converted(item, leaf, sequence) for key, item in value.items()}
    if isinstance(value, list):
        return sequence([converted(item, leaf, sequence) for item in value])
    return leaf(value) if isinstance(value, int | float | str) else value


def laid_out(value):
    """All that a result holds, with the type of each scalar."""
    if dataclasses.is_dataclass(value):
        return {field.name: laid_out(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return [laid_out(pair) for pair in value.items()]
    if isinstance(value, list | tuple):
        return [laid_out(item) for item in value]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    return type(value), repr(value)


FORMS = [(scalar, list), (narrow, np.array), (real, np.array), (real, list), (np.array, list)]


@pytest.mark.parametrize("name", CALLS)
def test_numpy_values_give_the_plain_result(name):
    call, arguments = getattr(spodsim, name.split()[0]), CALLS[name]
    expected = laid_out(call(**arguments))
    for leaf, sequence in FORMS:
        assert laid_out(call(**converted(arguments, leaf, sequence))) == expected, (leaf, sequence)


@pytest.mark.parametrize(("leaf", "sequence"), FORMS)
def test_results_are_asked_with_numpy_values(leaf, sequence):
    basins, table = spodsim.sample_basins(RING, 16), spodsim.transition_table(RING)
    bits, sites = leaf("0101"), converted([1, 2], leaf, sequence)
    assert basins.interval(bits) == basins.interval("0101")
    assert basins.share(leaf("synchronous")) == basins.share("synchronous")
    assert table.outcome(bits, sites) == table.outcome("0101", [1, 2])
    assert table.protocols_between(bits, bits) == table.protocols_between("0101", "0101")
    assert bits in table.catalogue and table.catalogue[bits].bits == "0101"


@pytest.mark.parametrize("sites", [np.array([1.5]), np.array([True]), [np.nan], np.array(2), np.ones((2, 2))])
def test_what_is_no_site_is_refused_in_plain_words(sites):
    with pytest.raises(InputError, match=r"^sites: ") as raised:
        spodsim.simulate(RING, "0101", sites)
    assert "np." not in str(raised.value) and "array" not in str(raised.value)
