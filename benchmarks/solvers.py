"""The peers. Each builder returns solve(starts, times) -> u[run, time, site]."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from spodsim import Model
from spodsim.core.model import U_THRESHOLD, Floats

Solver = Callable[[Floats, Floats], Floats]


def _rates(model: Model, y: Any, numpy: Any) -> Any:
    n = model.n
    u, v = y[:n], y[n : 2 * n]
    du, own = u * (1 - u) * (u - model.alpha) - v, model.epsilon * (model.k * u - v - model.b)
    if not model.is_one_dimensional:  # a lattice, whose weights are all 1
        first, others, _ = model.links
        around = numpy.stack([v[others[a:b]].sum() for a, b in itertools.pairwise(first)])
        return numpy.concatenate([du, own + model.dv * (around - model.degrees * v)])
    ends = (v[-1:], v[:1]) if model.is_ring else (y[-2:-1], y[-1:])
    row = numpy.concatenate([ends[0], v, ends[1]])
    dv = own + model.dv * (row[:-2] + row[2:] - 2 * v)
    passive = [] if model.is_ring else [model.dv * (v[:1] - ends[0]), model.dv * (v[-1:] - ends[1])]
    return numpy.concatenate([du, dv, *passive])


def heyoka_solver(model: Model, batch: int, tolerance: float, dtype: Any) -> Solver:
    import heyoka

    y = heyoka.make_vars(*(f"y{i}" for i in range(model.dimension)))
    system = list(zip(y, _rates(model, np.array(y, dtype=object), np), strict=True))
    blank = np.zeros((model.dimension, batch), dtype)
    integrator = heyoka.taylor_adaptive_batch(
        system, blank, tol=dtype(tolerance), fast_math=True, fp_type=dtype
    )

    def solve(starts: Floats, times: Floats) -> Floats:
        padded = np.resize(starts, (-(-len(starts) // batch) * batch, model.dimension))
        blocks = padded.reshape(-1, batch, model.dimension).transpose(0, 2, 1).astype(dtype)
        u = np.empty((len(blocks), len(times), model.n, batch))
        grid = np.repeat(times[:, None], batch, axis=1).astype(dtype)
        for block, out in zip(blocks, u, strict=True):
            integrator.set_time(dtype(0))
            integrator.state[:] = block
            integrator.propagate_until(grid[0, 0])
            if len(times) == 1:
                out[0] = integrator.state[: model.n]
            else:
                out[:] = integrator.propagate_grid(grid)[1][:, : model.n]
        return u.transpose(0, 3, 1, 2).reshape(-1, len(times), model.n)[: len(starts)]

    return solve


def diffrax_solver(model: Model) -> Solver:
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)

    def one(start: Any, times: Any) -> Any:
        return diffrax.diffeqsolve(
            diffrax.ODETerm(lambda t, y, args: _rates(model, y, jax.numpy)),
            diffrax.Tsit5(),
            *(0.0, times[-1], 1.0, start),
            saveat=diffrax.SaveAt(ts=times),
            stepsize_controller=diffrax.PIDController(rtol=1e-4, atol=1e-6),
            max_steps=100_000,
        ).ys[:, : model.n]

    batched = jax.jit(jax.vmap(one, in_axes=(0, None)))
    return lambda starts, times: np.array(batched(starts, times))


def diffrax_survival(model: Model, start: Floats, runs: int, length: float, solver: str, step: float) -> Any:
    """A call that gives the share of noisy runs in which no site crosses, with a fixed step, in float32."""
    import diffrax
    import jax

    jnp, n, steps = jax.numpy, model.n, math.ceil(length / step)
    origin = jnp.asarray(start, jnp.float32)
    was_high = origin[:n] > U_THRESHOLD
    area = diffrax.SpaceTimeLevyArea if solver == "ShARK" else diffrax.BrownianIncrement

    class Kicks(diffrax.ControlTerm):
        """Noise on v alone, with no matrix product."""

        def prod(self, vf: Any, control: Any) -> Any:
            return jnp.concatenate([jnp.zeros(n, jnp.float32), vf[n, 0] * control])

    def one(key: Any) -> Any:
        path = diffrax.UnsafeBrownianPath(jax.ShapeDtypeStruct((n,), jnp.float32), key, area)
        drift = diffrax.ODETerm(lambda t, y, args: _rates(model, y, jnp))
        kicks = Kicks(lambda t, y, args: model.noise * jnp.eye(2 * n, n, -n, jnp.float32), path)
        held = diffrax.SaveAt(steps=True, fn=lambda t, y, args: ((y[:n] > U_THRESHOLD) == was_high).all())
        solution = diffrax.diffeqsolve(
            diffrax.MultiTerm(drift, kicks), getattr(diffrax, solver)(), 0.0, steps * step, step, origin,
            saveat=held, max_steps=steps + 1, adjoint=diffrax.ForwardMode(),
        )  # fmt: skip
        return solution.ys[:steps].all()

    batched, keys = jax.jit(jax.vmap(one)), jax.random.split(jax.random.key(0), runs)
    return lambda: float(batched(keys).mean())


def scipy_solver(model: Model) -> Solver:
    from scipy.integrate import odeint

    def one(start: Floats, times: Floats) -> Any:
        path = odeint(
            lambda y, t: _rates(model, y, np), start, [0, *times], rtol=1e-5, atol=1e-7, mxstep=10**6
        )
        return path[1:, : model.n]

    return lambda starts, times: np.array([one(start, times) for start in starts])
