"""The paper's claims, its account of the states, and its counting formulas."""
