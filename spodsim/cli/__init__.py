"""The spodsim command."""

from spodsim.cli.main import main

__all__ = ["main"]
