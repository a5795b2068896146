"""The ways of serving that docs/deployment.md describes, tried on loopback."""

import itertools
import os
import random
import re
import shutil
import string
import subprocess
import sys
import sysconfig
import tomllib
from contextlib import closing
from dataclasses import replace
from http.client import HTTPConnection
from urllib.error import HTTPError
from urllib.parse import unquote, urlencode
from urllib.request import urlopen

import pytest
from packaging.requirements import Requirement
from playwright.sync_api import expect

from spodsim import Lab
from tests.conftest import missing
from tests.serving import ROOT, faults, free_port, running, serve, wait_until

pytestmark = pytest.mark.browser
KNOWN_OUTCOME = "0101010101"  # of the opening example
PASSWORD = "Class-Password"


def test_the_procfiles_command(visitor):
    port, command = free_port(), (ROOT / "Procfile").read_text().removeprefix("web:")
    with running(["sh", "-c", f"exec {command}"], port, PORT=str(port), ADDRESS="127.0.0.1") as server:
        assert urlopen(f"http://127.0.0.1:{port}/liveness").status == 200
        page = visitor().open(server.url.removesuffix("app") + "?tab=simulate")
        assert page.outcome == KNOWN_OUTCOME
        page.page.goto("about:blank")


def test_the_pinned_requirements_satisfy_the_project():
    lines = [line for line in (ROOT / "requirements.txt").read_text().splitlines() if "==" in line]
    pins = {name.lower().replace("_", "-"): version for name, version in (line.split("==") for line in lines)}
    for wanted in map(
        Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    ):
        assert pins[wanted.name] in wanted.specifier


def nginx(folder, servers, port):
    program = shutil.which("nginx") or shutil.which("/usr/sbin/nginx") or missing("nginx")
    folders = "".join(
        f"{name}_temp_path {folder};" for name in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; error_log stderr; events {{}}"
        f"http {{ access_log off; {folders} {servers} }}"
    )
    return running([program, "-c", str(folder / "nginx.conf")], port)


@pytest.fixture(scope="module")
def campus(server, tmp_path_factory):
    """Our launcher with a password, a prefix and few files, behind nginx at `front`.

    The same nginx also leads to the plain server, but does not pass the Host header on.
    At `strict` it allows 8 kB in a line of a request, as a Procfile host does.
    """
    port, front, folder = free_port(), free_port(), tmp_path_factory.mktemp("nginx")
    locations = (ROOT / "docs/nginx.conf").read_text().replace("5006", str(port)) + (
        f"location / {{ proxy_pass http://127.0.0.1:{server.port}; proxy_http_version 1.1; proxy_buffering off;"
        "proxy_set_header Upgrade $http_upgrade; proxy_set_header Connection upgrade; }"
    )
    strict_port = free_port()
    strict = re.sub("large_client_header_buffers.*", "large_client_header_buffers 4 8k;", locations)
    servers = f"server {{ listen 127.0.0.1:{front};\n{locations} }}"
    servers += f"server {{ listen 127.0.0.1:{strict_port};\n{strict} }}"
    command = f"ulimit -n 256; exec spodsim-dashboard --port {port} --prefix /lab --use-xheaders"
    secrets = {"PANEL_BASIC_AUTH": PASSWORD, "PANEL_COOKIE_SECRET": "a-long-random-text"}
    with (
        running(["sh", "-c", command], port, **secrets) as launcher,
        nginx(folder, servers, front),
    ):
        launcher.front, launcher.strict = f"http://127.0.0.1:{front}", f"http://127.0.0.1:{strict_port}"
        yield launcher


def log_in(page, password=PASSWORD):
    expect(page.locator("#page")).to_have_count(0)
    page.locator("[name=username]").fill("student")
    page.locator("[name=password]").fill(password)
    with page.expect_navigation():
        page.locator("[name=password]").press("Enter")


def embed(visit, url, attributes=""):
    """A frame in a page of another site."""
    visit.page.set_content(f'<iframe src="{url}" width="900" height="600" {attributes}></iframe>')
    return visit.page.frame_locator("iframe")


def expect_line(visit, words, frame=None):
    line = (frame or visit.page).locator("#unstarted")
    expect(line).to_contain_text(words, timeout=20_000, use_inner_text=True)
    expect(line).to_be_visible()
    visit.page.goto("about:blank")
    visit.errors.clear()  # the console tells of the same fault


@pytest.mark.parametrize("length", [2600, 100_000])
def test_nginx_with_a_path_prefix_and_a_password(visitor, campus, length):
    page, noise = visitor(), random.Random(0)  # which the token cannot compress
    page.context.add_cookies(
        [{"name": f"campus{i}", "value": noise.randbytes(1500).hex(), "url": campus.front} for i in range(8)]
    )
    settings = "tab=simulate&topology=chain&tau=0.01&state=0101101101&sites=5-8,10"
    page.page.goto(f"{campus.front}/lab/?utm_x={noise.randbytes(length // 3).hex(',')}&{settings}")
    log_in(page.page, "wrong")
    expect(page.page.locator("#wrong")).to_be_visible()
    log_in(page.page)
    assert page.settle().outcome == "0101010010" and "/lab/app?" in page.page.url
    expect(page.page.locator("#unstarted")).to_be_hidden()
    assert page.click("Pulse again").outcome
    page.page.goto("about:blank")


def link_with_names(address, letters):
    """A graph with random names, which neither the login nor the token can compress."""
    noise = random.Random(0)
    names = ["".join(noise.choices(string.ascii_letters, k=letters)) for _ in range(24)]
    lab = Lab(edges=", ".join(f"{a}-{b}" for a, b in itertools.combinations(names, 2)), dv=1e-4)
    return lab, lab.to_link(address) + "&tab=learn"


def test_a_link_of_any_length_passes_a_host_that_allows_8_kb(visitor, campus):
    page = visitor(permissions=["clipboard-read", "clipboard-write"])
    _, link = link_with_names(f"{campus.strict}/lab/app", 5)
    assert 4000 < len(link) < 4500
    page.page.goto(link)
    log_in(page.page)
    assert "#" not in page.settle().page.url

    lab, link = link_with_names(f"{campus.strict}/lab/app", 12)
    assert 7900 < len(link) < 8192  # the page arrives, but its websocket's request would be too long
    assert Lab.from_link(page.open(link).page.url).model == lab.model

    lab, link = link_with_names(f"{campus.strict}/lab/app", 60)
    with pytest.raises(HTTPError, match="414"):
        urlopen(link.replace("#?", "?"))
    page.context.clear_cookies()
    page.page.goto("about:blank")
    page.page.goto(link)
    log_in(page.page, "wrong")
    log_in(page.page)
    expect(page.settle().button("Undo")).to_be_disabled()
    page.click("Simulate").type("b", "0.17").click("Learn").click("Gallery")
    page.after(page.page.go_back).button("Copy link").click()
    page.page.reload()
    assert page.settle().page.url == page.page.evaluate("navigator.clipboard.readText()")
    assert Lab.from_link(page.page.url).model == replace(lab.model, b=0.17) and "tab=learn" in page.page.url
    page.page.goto("about:blank")


def test_the_root_keeps_its_query(server, campus):
    urlopen(server.url)  # plain panel serve runs none of our code before this
    assert urlopen(f"http://127.0.0.1:{server.port}/?dv=0.003").url == f"{server.url}?dv=0.003"
    for root in ("lab", "lab/"):
        login = urlopen(f"http://127.0.0.1:{campus.port}/{root}?dv=0.003").url
        assert unquote(login).endswith("/lab/login?next=/lab/app?dv=0.003")


@pytest.mark.parametrize("target", ["//localhost/app", "/\\localhost/app", "javascript:void(0)"])
def test_the_login_leads_to_no_other_site(visitor, campus, target):
    page = visitor().page
    form = urlopen(f"{campus.front}/lab/login").read()
    # Panel refuses such a target too; this shows the form all the same.
    page.route("**/login?*", lambda route: route.fulfill(body=form, content_type="text/html"))
    page.goto(f"{campus.front}/lab/login?{urlencode({'next': target})}")
    assert page.evaluate("destination().href").startswith(f"{campus.front}/lab/")


def test_a_frame_in_another_site_offers_a_way_out_of_the_login(visitor, campus):
    page = visitor()
    frame = embed(page, f"{campus.front}/lab/app?dv=0.003&embed=true")
    with page.context.expect_page() as tab:
        frame.get_by_role("link", name="Open spodsim in a new tab").click()
    expect(frame.locator("[name=password]")).to_have_count(0)
    expect(tab.value.locator("[name=password]")).to_be_visible()
    assert unquote(tab.value.url).endswith("next=/lab/app?dv=0.003")


def test_a_server_with_few_files_says_so_and_keeps_no_idle_connections(campus):
    assert campus.output().count("ulimit -Hn") == 1
    with closing(HTTPConnection("127.0.0.1", campus.port)) as connection:
        for script in ("js/bokeh.min.js", "extensions/panel/panel.min.js"):
            connection.request("HEAD", f"/lab/static/{script}")
            reply = connection.getresponse()
            assert reply.status == 200 and reply.will_close


@pytest.mark.parametrize(
    ("sandbox", "words"), [("allow-scripts", "allow-same-origin"), ("", "Scripts are blocked")]
)
def test_a_sandboxed_frame_says_so(visitor, server, sandbox, words):
    page = visitor()
    expect_line(page, words, embed(page, server.url, f'sandbox="{sandbox}"'))


def test_a_lesson_works_under_the_sandbox_of_the_docs_and_the_embed_button(visit, tmp_path):
    page = visit("lesson=2-a-frozen-pair", permissions=["clipboard-read", "clipboard-write"])
    page.button("Embed").click()
    expect(page.button("Copied")).to_be_visible()
    iframe = page.page.evaluate("navigator.clipboard.readText()")
    assert re.search('sandbox=".*?"', (ROOT / "docs/deployment.md").read_text())[0] in iframe
    (tmp_path / "course.html").write_text(iframe)
    page.page.goto((tmp_path / "course.html").as_uri())
    frame = page.page.frame_locator("iframe")
    frame.get_by_role("button", name="They fall into step").click()
    frame.get_by_role("button", name="Try it").click()
    expect(frame.locator(".explain")).to_be_visible()

    frame.get_by_role("button", name="My work", exact=True).click()
    with page.page.expect_download():
        frame.locator("#student").press("Enter")
    frame.get_by_role("button", name="Stay here").click()
    expect(frame.locator("#finish")).to_be_hidden()
    frame.get_by_role("button", name="My work", exact=True).click()
    page.page.once("dialog", lambda question: question.accept())
    frame.get_by_role("button", name="Erase my answers").click()
    expect(frame.locator(".explain")).to_have_count(0)

    frame.get_by_role("button", name="Choose the size of saved images").first.click()
    frame.get_by_label("Width in pixels").press("Enter")
    expect(frame.locator("#image-size")).to_be_hidden()
    with page.context.expect_page() as tab:
        frame.get_by_role("link", name="Open in spodsim").click()
    expect(tab.value.get_by_role("button", name="Embed")).to_be_visible()
    assert "lesson=2-a-frozen-pair" in tab.value.url


@pytest.mark.parametrize("script", ["bokeh.min.js", "panel.min.js"])
def test_a_script_that_does_not_load_is_reported(visitor, server, script):
    page = visitor()
    page.page.route(f"**/{script}*", lambda route: route.abort())
    page.page.goto(server.url)
    expect_line(page, "did not load")


def test_a_refused_origin_names_the_setting(visitor, campus):
    page = visitor()
    page.page.goto(f"{campus.front}/app")
    expect_line(page, f"BOKEH_ALLOW_WS_ORIGIN={campus.front.removeprefix('http://')}")


def test_a_bad_setting_a_failed_page_and_an_expired_token_each_say_why(visitor, tmp_path):
    (tmp_path / "app.py").write_text(
        "import os, panel as pn\n"
        "from spodsim.dashboard.frame.visit import serve_visitor\n"
        "broken = 'broken' in pn.state.session_args\n"
        "if broken:\n"
        "    del os.environ['SPODSIM_WORKERS']\n"
        "serve_visitor(lab='not a Lab' if broken else None)\n"
    )
    flags = "--session-token-expiration", "1"
    with serve(*flags, app=str(tmp_path / "app.py"), SPODSIM_WORKERS="<b>two") as server:
        page, held = visitor(), []
        page.page.goto(server.url)
        expect_line(page, re.compile("SPODSIM_WORKERS: .*<b>two"))

        page.page.goto(f"{server.url}?broken=1")
        expect_line(page, "has logged why")
        assert len(faults(server)) == 1

        page.page.route("**/panel.min.js*", lambda route: held.append(route))
        page.page.goto(server.url, wait_until="commit")
        wait_until(lambda: page.page.wait_for_timeout(1100) or held)  # a slow network outlasts the token
        held[0].continue_()
        expect_line(page, "expired")


def test_a_page_that_never_hears_from_the_server_says_so_after_a_while(visitor, server):
    page = visitor()
    page.page.route_web_socket(re.compile("/ws"), lambda socket: None)
    page.page.goto(server.url)
    page.page.evaluate("document.getAnimations().forEach((wait) => wait.finish())")
    expect_line(page, "has not started yet")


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
        page = visitor().open(f"{server.url}?tab=simulate")
        assert page.outcome == KNOWN_OUTCOME
        expect(page.click("Learn").view).to_contain_text("Why a pair freezes")
        page.page.goto("about:blank")
