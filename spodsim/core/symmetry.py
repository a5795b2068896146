"""The rotations and mirrors that leave the equations unchanged.

Only those of a ring or chain of equal sites are used. Elsewhere the identity is the only one listed.
A symmetry is an array of site indices: it turns `values` into `values[order]`.
"""

import numpy as np

from spodsim.core.model import Ints, Model
from spodsim.core.patterns import rotated, smallest_shift


def has_mirror(model: Model) -> bool:
    return model.is_one_dimensional and model.has_equal_sites


def symmetry_count(model: Model) -> int:
    if not has_mirror(model):
        return 1
    return 2 * model.n if model.is_ring else 2


def symmetries(model: Model) -> Ints:
    """One row per symmetry, the identity first."""
    sites = np.arange(model.n)
    if not has_mirror(model):
        return sites[None]
    turns = (sites + sites[:, None]) % model.n if model.is_ring else sites[None]
    return np.concatenate([turns, turns[:, ::-1]])


def moved(numbers: Ints, order: Ints) -> Ints:
    """Apply a symmetry to masks that are held as whole numbers (bit i is site i + 1)."""
    result = np.zeros_like(numbers)
    for target, source in enumerate(order):
        result |= (numbers >> source & 1) << target
    return result


def representative(model: Model, bits: str) -> tuple[str, Ints]:
    """The smallest image of `bits`, and two rows of site indices into it.

    The first row says where each site of `bits` goes. The second names one stand-in for all the
    sites that a symmetry of the string exchanges.
    """
    n = model.n
    sites = np.arange(n)
    if not has_mirror(model):
        return bits, np.array([sites, sites])
    images = []
    for string, order in ((bits, sites), (bits[::-1], sites[::-1])):
        shift = smallest_shift(string) if model.is_ring else 0
        images.append((rotated(string, shift), (order - shift) % n))
    smallest = min(string for string, _ in images)
    places = np.array([place for string, place in images if string == smallest])
    period = (smallest + smallest).find(smallest, 1) if model.is_ring else n
    return smallest, np.array([places[0], (places % period).min(axis=0)])
