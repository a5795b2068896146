"""The face for Panel: an experiment as parameters, and the computations and views that follow them."""
