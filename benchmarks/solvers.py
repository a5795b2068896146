"""The peers. Each builder returns solve(starts, times) -> u[run, time, site]."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spodsim import Model
from spodsim.core.model import Floats

Solver = Callable[[Floats, Floats], Floats]


def _rates(model: Model, y: Any, numpy: Any) -> Any:
    n = model.n
    u, v = y[:n], y[n : 2 * n]
    ends = (v[-1:], v[:1]) if model.is_ring else (y[-2:-1], y[-1:])
    row = numpy.concatenate([ends[0], v, ends[1]])
    du = u * (1 - u) * (u - model.alpha) - v
    dv = model.epsilon * (model.k * u - v - model.b) + model.dv * (row[:-2] + row[2:] - 2 * v)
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


def scipy_solver(model: Model) -> Solver:
    from scipy.integrate import odeint

    def one(start: Floats, times: Floats) -> Any:
        path = odeint(
            lambda y, t: _rates(model, y, np), start, [0, *times], rtol=1e-5, atol=1e-7, mxstep=10**6
        )
        return path[1:, : model.n]

    return lambda starts, times: np.array([one(start, times) for start in starts])
