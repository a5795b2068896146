"""The spodsim-dashboard command: `panel serve` on the installed app, wherever that is."""

import sys
from pathlib import Path

from panel.command import main as panel


def main() -> None:
    flags = sys.argv[1:]
    if not any(flag.startswith("--address") for flag in flags):
        flags = ["--address", "127.0.0.1", *flags]
    if not any(flag.startswith("--basic-login-template") for flag in flags):
        flags = ["--basic-login-template", str(Path(__file__).with_name("frame") / "login.html"), *flags]
    sys.argv = ["panel", "serve", str(Path(__file__).with_name("app.py")), *flags]
    panel()
