"""What a visitor did to a living array, as Python."""

from collections.abc import Sequence
from dataclasses import asdict

from spodsim.dynamics.living import Stretch
from spodsim.engine.driver import Runner

_HEAD = """\
from dataclasses import replace

import numpy as np

import spodsim
from spodsim import Model, Pulse

# Each call carries on from the last frame of the one before.
"""
_TAIL = """
print(run.outcome)  # where the array is heading, if it is left alone
run.plot()
"""


def to_python(history: Sequence[Stretch]) -> str:
    lines, model = [f"model = {history[0].model!r}"], history[0].model
    for stretch in history:
        changes = {key: value for key, value in asdict(stretch.model).items() if value != getattr(model, key)}
        if changes:
            lines.append(f"model = replace(model, {_named(changes)})")
        if (
            stretch.fresh
            or stretch.stimulus
            or stretch.duration
            or not changes.keys().isdisjoint(("n", "topology"))
        ):
            lines.append(f"run = spodsim.simulate(model, {_arguments(stretch, 'n' in changes)})")
        model = stretch.model
    return _HEAD + "\n".join(lines) + "\n" + _TAIL


def _arguments(stretch: Stretch, resized: bool) -> str:
    named: dict[str, object] = {}
    if stretch.fresh is None:
        start = "(np.resize(run.u[-1], model.n), np.resize(run.v[-1], model.n))" if resized else "run"
    else:
        start = repr(stretch.fresh.state)
        if stretch.fresh.state is None:
            named |= {"seed": stretch.fresh.seed, "starts": stretch.fresh.starts}
    if stretch.model.noise:
        named["seed"] = stretch.seed
    if stretch.stimulus:
        relax_time = stretch.fresh.relax_time if stretch.fresh else 0
        named |= {"sites": stretch.stimulus.sites, "pulse": stretch.stimulus.pulse, "relax_time": relax_time}
    for key in ("method", "time_limit"):
        if getattr(stretch.runner, key) != getattr(Runner, key):
            named[key] = getattr(stretch.runner, key)
    return f"{start}, {_named({**named, 'duration': float(f'{stretch.duration:.12g}')})}"


def _named(values: dict[str, object]) -> str:
    return ", ".join(f"{key}={value!r}" for key, value in values.items())
