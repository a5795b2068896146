import pytest

from spodsim import Model, compile_circuit


@pytest.fixture(scope="session")
def adder():
    return compile_circuit(Model(), "adder 2", threads=1)


@pytest.fixture(scope="session")
def pulses(adder):
    return adder.instructions.pulses
