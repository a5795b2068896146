"""One question and one result each: a trajectory, the states, their basins, and their transitions."""
