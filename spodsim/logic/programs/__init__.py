"""Programs: sequences of pulses that compute a function exactly. docs/programs.md is the manual."""
