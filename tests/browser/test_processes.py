"""Several processes, as docs/deployment.md describes them, on loopback."""

import re
from contextlib import ExitStack

import psutil
import pytest
from playwright.sync_api import expect

from spodsim.engine.cache import cache_root
from tests.browser.test_deployment import PASSWORD, log_in, nginx
from tests.serving import ROOT, faults, free_port, listening, running, wait_until

pytestmark = pytest.mark.browser
SECRETS = {"PANEL_BASIC_AUTH": PASSWORD, "PANEL_COOKIE_SECRET": "a-long-random-text"}


def test_a_visitor_moves_between_processes_with_one_login_and_one_kernel_cache(visitor, tmp_path):
    ports, front = [free_port(), free_port()], free_port()
    upstream = re.search(r"upstream spodsim \{.*?\}", (ROOT / "docs/deployment.md").read_text(), re.DOTALL)[0]
    spare = iter(ports)
    upstream = re.sub(r"server \S+;", lambda _: f"server 127.0.0.1:{next(spare)};", upstream)
    locations = (ROOT / "docs/nginx.conf").read_text().replace("127.0.0.1:5006", "spodsim")
    kernels = {path: path.stat().st_mtime_ns for path in cache_root().glob("*/advance_kernel*.kernel")}

    with ExitStack() as stack:
        command = ["spodsim-dashboard", "--prefix", "/lab", "--use-xheaders", "--num-procs"]
        servers = [
            stack.enter_context(running([*command, count, "--port", str(port)], port, **SECRETS))
            for count, port in zip("21", ports, strict=True)
        ]
        stack.enter_context(
            nginx(tmp_path, f"{upstream} server {{ listen 127.0.0.1:{front};\n{locations} }}", front)
        )
        page = visitor()
        page.page.goto(f"http://127.0.0.1:{front}/lab/app?tab=simulate&dv=0.0025")
        log_in(page.page)
        page.settle().type("b", "0.17")
        link, picture = page.page.url, page.data("heatmap", "image")
        assert "dv=0.0025" in link

        # Stop the server that has the websocket. With --num-procs, its processes must go with it.
        if "ServerConnection created" not in servers[0].output():
            servers.reverse()
        forked = next(filter(None, (psutil.Process(server.pid).children() for server in servers)))
        with page.page.expect_event("load", timeout=60_000):
            servers[0].terminate()
        expect(page.page.locator("[name=password]")).to_have_count(0)
        assert page.settle().page.url == link and page.data("heatmap", "image") == picture
        assert "ServerConnection created" in servers[1].output()
        page.page.goto("about:blank")
        assert len(forked) == 2 and not any(map(faults, servers))
    wait_until(lambda: not any(map(listening, ports)), 20, "every process to stop")
    assert kernels and all(path.stat().st_mtime_ns == written for path, written in kernels.items())
    page.errors[:] = [error for error in page.errors if "WebSocket" not in error]
