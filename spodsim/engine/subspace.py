"""Follow a fixed point among the patterns that are as symmetric as it is.

At a pitchfork the full Jacobian is singular, and Newton's method fails on rounding alone. But the
direction that goes singular breaks a symmetry. With like sites held equal the point stays regular,
and is lost only where its branch really turns back.
"""

import math
from dataclasses import dataclass

import numpy as np

from spodsim.core.model import Floats, Ints, Model, cubic, cubic_slope
from spodsim.engine.equations import is_plain_line
from spodsim.engine.equilibria import damping

_ROUNDING = 2e-15  # of the rates: a smaller residual is noise


@dataclass(frozen=True, eq=False)
class Subspace:
    """Classes of sites that stay equal once they are, because their neighbours are of the same classes."""

    classes: Ints  # of each site
    members: Ints  # one site of each class

    @classmethod
    def around(cls, model: Model, u: Floats, tolerance: float) -> "Subspace":
        """The fewest classes that keep apart sites whose u differ by more than `tolerance`."""
        order = np.argsort(u)
        classes = np.zeros(model.n, np.intp)
        classes[order[1:]] = np.cumsum(np.diff(u[order]) > tolerance)
        while True:
            keys = _surroundings(model, classes)
            _, members, finer = np.unique(keys, return_index=True, return_inverse=True, axis=0)
            if len(members) == classes.max() + 1:
                return cls(finer, members)
            classes = finer

    def is_too_wide_for(self, model: Model, u: Floats, tolerance: float) -> bool:
        """Whether `u` has more symmetry than this subspace asks for."""
        if (np.diff(np.sort(u[self.members])) > tolerance).all():
            return False
        return len(self.around(model, u, tolerance).members) < len(self.members)

    def fixed_point(self, model: Model, guess: Floats, reach: float) -> Floats | None:
        """The fixed point within `reach` of `guess`, if Newton's method goes straight to it.

        Each correction must be under half the last. One that wanders may end on another branch.
        """
        identity = np.eye(len(self.members))
        spread = identity[self.classes]
        losses = damping(model)[self.members] @ spread
        u, longest = guess @ spread / spread.sum(axis=0), reach
        feedback, drains = model.kinetics.feedback, model.drains[self.members]
        noise = _ROUNDING * (model.kinetics.decay + feedback + model.dv * model.top_degree / 2)
        while True:
            residual = feedback * u - drains - losses @ cubic(model, u)
            if np.abs(residual).max() < noise or longest < math.ulp(1.0):
                return u[self.classes]
            try:
                move = np.linalg.solve(feedback * identity - losses * cubic_slope(model, u), residual)
            except np.linalg.LinAlgError:
                return None
            size = float(np.abs(move).max())
            if not size <= longest:
                return None
            u, longest = u - move, size / 2


def _surroundings(model: Model, classes: Ints) -> Ints | Floats:
    """For each site, a key that it shares with those of its class that feel the same."""
    if is_plain_line(model):
        padded = np.pad(classes, 1, "wrap" if model.is_ring else "edge")
        lesser, greater = np.minimum(padded[:-2], padded[2:]), np.maximum(padded[:-2], padded[2:])
        keys: Ints = (classes * model.n + lesser) * model.n + greater
        return keys
    first, second, weights = model.bonds
    pulls = np.zeros((model.n, classes.max() + 1))
    for here, there in ((first, second), (second, first)):
        unlike = classes[here] != classes[there]
        np.add.at(pulls, (here[unlike], classes[there[unlike]]), weights[unlike])
    return np.column_stack([classes, model.site_offsets, (pulls / (model.top_degree or 1)).round(12)])
