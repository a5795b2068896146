"""Start real servers and a real Chromium on loopback. The benchmarks use this too."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from spodsim.plots.files import find_chromium as find_chromium

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
CHROMIUM_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

# True once the view shows, in full, the experiment that the page holds.
SETTLED = "() => window.spodsim?.plots?.ready && spodsim.shown === spodsim.query"
# For a script to await. Bokeh never resolves `ready` if a late paint was replaced by an immediate one.
PAINTED = (
    "Promise.race([plot.ready, new Promise((done) => setTimeout(() => requestAnimationFrame(done), 2000))])"
)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=90, what="a condition"):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.03)
    return result


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(command, port, cwd=ROOT, **environment):
    """A process that listens on `port`. It has `url`, and `output()` for what it has logged."""
    variables = {**os.environ, "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", **environment}
    with tempfile.NamedTemporaryFile() as log:
        process = subprocess.Popen(
            command, cwd=cwd, env=variables, stdout=log, stderr=log, stdin=subprocess.DEVNULL
        )
        process.output = lambda: Path(log.name).read_text()
        process.port, process.url = port, f"http://127.0.0.1:{port}/app"
        try:
            wait_until(lambda: listening(port) or process.poll() is not None, what=f"{command[0]} to listen")
            assert process.poll() is None, process.output()
            yield process
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def faults(server):
    """The log's tracebacks, apart from Tornado's note that a visitor left in the middle of a message."""
    entries = re.split(r"\n(?=\d{4}-\d\d-\d\d )", server.output())
    return [entry for entry in entries if "Traceback" in entry and "WebSocketClosedError" not in entry]


def serve(*flags, app="dashboard/app.py", port=None, checkout=None, **environment):
    """`checkout` is another copy of the project, with its own .venv."""
    port = port or free_port()
    panel = BIN / "panel" if checkout is None else checkout / ".venv/bin/panel"
    command = [str(panel), "serve", app, "--address", "127.0.0.1", "--port", str(port), *flags]
    return running(command, port, checkout or ROOT, **environment)
