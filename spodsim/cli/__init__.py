"""The spodsim command."""

from spodsim.cli.entry import main

__all__ = ["main"]
