"""The kernel of the program search: what each move makes of a set of states.

An image is a row with one entry per state: 0 if no start has arrived there, and otherwise the
demands of all that have, OR-ed together. A demand is OCCUPIED, with bit i set if output i must
end as 1 and bit ZEROS + i if it must end as 0.
"""

import numpy as np

from spodsim.core.model import Ints
from spodsim.engine.jit import kernel

ZEROS = 4
OCCUPIED = 1 << 2 * ZEROS
LOST = -1  # in place of a state, for a run that ends in none
PER_STATE, PER_WRONG = 3, 1  # an image's score; few distinct states matter more than few wrong ones
SOLVED = 0


@kernel
def expand_kernel(
    images: Ints, moves: Ints, refused: Ints, keys: Ints, seen: Ints, bound: int, work: Ints, found: Ints
) -> int:
    """Fill rows of `found` with (score, fingerprint, image, move) for each new image under `bound`; count them.

    `moves[move, state]` lists where the state may go, and `refused[state]` holds the demands that
    it does not meet. `seen` remembers fingerprints by their last bits: it may forget one, which
    only repeats work. With a `bound` of 1 only solutions are looked for, which is much quicker.
    `work` is four rows of zeros, each as long as an image.
    """
    states = images.shape[1]
    starts, ends, demands, stamps = work[0], work[1], work[2], work[3]
    count = stamp = 0
    for image in range(len(images)):
        occupied = 0
        for state in range(states):
            if images[image, state]:
                starts[occupied] = state
                occupied += 1
        for move in range(len(moves)):
            stamp += 1  # spares clearing `demands`
            size = wrong = 0
            alive = True
            for index in range(occupied):
                start = starts[index]
                demand = np.int64(images[image, start])
                for branch in range(moves.shape[2]):
                    end = moves[move, start, branch]
                    if end == LOST:
                        alive = False
                    elif stamps[end] != stamp:
                        stamps[end], demands[end], ends[size] = stamp, demand, end
                        size += 1
                        wrong += (demand & refused[end]) != 0
                    elif demands[end] != demand:
                        both = demands[end] | demand
                        if both & (both >> ZEROS) & ((1 << ZEROS) - 1):
                            alive = False  # no later pulse can part two states that have merged
                        wrong += (both & refused[end]) != 0 and (demands[end] & refused[end]) == 0
                        demands[end] = both
                if wrong and PER_STATE * size + PER_WRONG * wrong >= bound:
                    alive = False
                if not alive:
                    break
            if not alive:
                continue
            score, fingerprint = SOLVED, 0
            if wrong:
                score = PER_STATE * size + PER_WRONG * wrong
                for index in range(size):
                    fingerprint += keys[ends[index]] * keys[states + demands[ends[index]]]
                slot = (fingerprint >> 16) & (len(seen) - 1)
                if seen[slot] == fingerprint:
                    continue
                seen[slot] = fingerprint
            found[count, 0], found[count, 1], found[count, 2], found[count, 3] = (
                score,
                fingerprint,
                image,
                move,
            )
            count += 1
    return count
