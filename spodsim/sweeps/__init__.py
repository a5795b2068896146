"""What happens across a range of parameters: grids, checkpoints, continuation and clusters."""
