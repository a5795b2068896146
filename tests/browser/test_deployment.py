"""The ways of serving that docs/deployment.md describes, tried on loopback."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from urllib.request import urlopen

import pytest
from packaging.requirements import Requirement
from playwright.sync_api import expect

from tests.conftest import missing
from tests.serving import BIN, ROOT, free_port, running

pytestmark = pytest.mark.browser
KNOWN_OUTCOME = "0101010101"  # of the opening example


def test_the_procfiles_command(visitor):
    port, command = free_port(), (ROOT / "Procfile").read_text().removeprefix("web:")
    with running(["sh", "-c", f"exec {command}"], port, PORT=str(port), ADDRESS="127.0.0.1") as server:
        assert urlopen(f"http://127.0.0.1:{port}/liveness").status == 200
        page = visitor().open(server.url.removesuffix("app"))
        assert page.outcome == KNOWN_OUTCOME
        page.page.goto("about:blank")


def test_the_pinned_requirements_satisfy_the_project():
    lines = [line for line in (ROOT / "requirements.txt").read_text().splitlines() if "==" in line]
    pins = {name.lower().replace("_", "-"): version for name, version in (line.split("==") for line in lines)}
    for wanted in map(
        Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    ):
        assert pins[wanted.name] in wanted.specifier


def test_nginx_with_a_path_prefix_and_a_password(visitor, tmp_path):
    nginx = shutil.which("nginx") or shutil.which("/usr/sbin/nginx") or missing("nginx")
    port, front = free_port(), free_port()
    location = (ROOT / "docs/nginx.conf").read_text().replace("5006", str(port))
    folders = "".join(
        f"{name}_temp_path {tmp_path};" for name in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {tmp_path}/pid; error_log stderr; events {{}}"
        f"http {{ access_log off; {folders} server {{ listen 127.0.0.1:{front};\n{location} }} }}"
    )
    flags = ["--port", str(port), "--prefix", "/lab", "--use-xheaders"]
    secrets = {"PANEL_BASIC_AUTH": "class-password", "PANEL_COOKIE_SECRET": "a-long-random-text"}
    with (
        running([BIN / "spodsim-dashboard", *flags], port, **secrets),
        running([nginx, "-c", str(tmp_path / "nginx.conf")], front),
    ):
        page = visitor()
        page.page.goto(
            f"http://127.0.0.1:{front}/lab/app?topology=chain&tau=0.01&state=0101101101&sites=5-8,10"
        )
        for password in ("wrong", "class-password"):
            expect(page.page.locator("#page")).to_have_count(0)
            page.page.locator("[name=username]").fill("student")
            page.page.locator("[name=password]").fill(password)
            with page.page.expect_navigation():
                page.page.locator("[name=password]").press("Enter")
        assert page.settle().outcome == "0101010010" and "/lab/app?" in page.page.url
        assert page.click("Pulse again").outcome
        page.page.goto("about:blank")


def test_the_wheel_serves_the_same_page_outside_the_checkout(visitor, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "*.egg-info", "build", "__pycache__", "tests")
    )
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", site, source], check=True
    )
    shutil.rmtree(source)
    assert [path.name for path in site.glob("*/__init__.py")] == ["__init__.py"] and (
        site / "spodsim"
    ).is_dir()
    # -S leaves out the editable install's hook, so only the wheel's files can be found.
    port, path = free_port(), os.pathsep.join([str(site), sysconfig.get_path("purelib")])
    command = [sys.executable, "-S", str(site / "bin/spodsim-dashboard"), "--port", str(port)]
    with running(command, port, cwd=tmp_path, PYTHONPATH=path) as server:
        page = visitor().open(server.url)
        assert page.outcome == KNOWN_OUTCOME
        expect(page.click("Learn").view).to_contain_text("Why a pair freezes")
        page.page.goto("about:blank")
