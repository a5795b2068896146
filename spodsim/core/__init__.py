"""What everything else stands on: the model, its limits, bit strings, and values and tables as text."""
