"""Result in, figure out. Each plot is built once and then updated in place."""
