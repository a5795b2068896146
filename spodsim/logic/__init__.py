"""Computing with pulses: gates, the search for them, routes, and how strong a pulse must be."""
