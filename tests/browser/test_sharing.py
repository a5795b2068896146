import pytest
from playwright.sync_api import expect

from tests.conftest import FIXTURES
from tests.serving import faults, free_port, serve, wait_until

pytestmark = pytest.mark.browser


def test_a_copied_link_gives_the_same_picture_in_another_browser(visit, visitor):
    first = visit("tab=simulate", permissions=["clipboard-read", "clipboard-write"])
    first.type("dv", "0,003").type("state", "0010 0100 11").type("sequence", "3; -1 tau=0.05").click("v")
    first.button("Copy link").click()
    expect(first.button("Copied")).to_be_visible()
    link = first.page.evaluate("navigator.clipboard.readText()")
    assert link == first.page.url
    second = visitor().open(link)
    assert second.data("heatmap", "image") == first.data("heatmap", "image") and second.page.url == link


def test_back_returns_to_the_last_view_with_its_experiment(visit):
    page = visit("tab=simulate").type("dv", "0.003").type("dv", "0.0025")
    link, picture = page.page.url, page.data("heatmap", "image")
    page.click("States").type("b", "0.17").after(page.page.go_back)
    assert page.page.url == link and page.data("heatmap", "image") == picture
    assert page.page.evaluate("Bokeh.documents.length") == 2  # the session and this view: none is left behind
    assert len(page.after(page.page.go_forward).data("nodes", "name")) > 5 and "b=0.17" in page.page.url


def test_a_saved_file_opens_again_and_runs_in_the_shell(visit, tmp_path, shell_json):
    first = visit("topology=chain&tau=0.01&state=0101101101&sites=5-8,10")
    path = tmp_path / "saved.toml"
    path.write_bytes(first.download(first.button("Save")))
    second = visit("tab=learn")
    second.after(lambda: second.page.locator("#header input[type=file]").set_input_files(path))
    assert second.page.url == first.page.url
    assert second.outcome == shell_json("run", "--config", path)["outcome"] == "0101010010"


def test_a_finished_sweep_opens_and_an_oversized_file_is_refused(visit, tmp_path):
    page = visit("tab=sweep&vary=b=0.1,0.2&point-samples=8")
    chooser = page.view.locator("input[type=file]")
    page.after(lambda: chooser.set_input_files(FIXTURES / "v1/sweep.csv"))
    expect(page.view).to_contain_text("12 of 12 points, 40 random starts each, from the opened file")
    (tmp_path / "big.csv").write_bytes(bytes(30_000_000))
    chooser.set_input_files(tmp_path / "big.csv")
    expect(page.page.locator("#guide")).to_contain_text("limit of 5 MB")
    assert page.click("Simulate").click("Space and time").outcome  # the connection survived


def test_a_bad_link_is_reported_as_text_and_embed_mode_is_bare(visit):
    page = visit("embed=1&topology=Chain&dv=<script>alert(1)</script>&state=0101101101")
    expect(page.page.locator("#guide")).to_contain_text("dv: '<script>alert(1)</script>' is not a number")
    assert page.outcome == "0101101101" and "topology=chain" in page.page.url
    expect(page.button("States")).to_be_hidden()
    expect(page.page.locator("input#dv")).to_be_hidden()
    page.button("Parameters").click()
    expect(page.page.locator("input#dv")).to_be_visible()


def test_a_restarted_server_brings_the_visitor_back_to_the_same_experiment(visitor):
    port, page = free_port(), visitor()
    with serve(port=port) as first:
        page.open(f"{first.url}?tab=simulate").type("dv", "0.0025").click("Pulse site 1")
        link, picture = page.page.url, page.data("heatmap", "image")
    expect(page.page.locator("#offline")).to_be_visible()
    with page.page.expect_event("load"), serve(port=port) as second:
        page.page.wait_for_function("() => document.getElementById('offline')?.hidden")
        assert page.settle().page.url == link
        assert faults(second) == []
        assert page.data("heatmap", "image") == picture, page.view.inner_text()
        page.page.goto("about:blank")
    page.errors[:] = [
        error for error in page.errors if "ERR_CONNECTION" not in error and "WebSocket" not in error
    ]


def test_a_visitors_jobs_stop_when_the_visitor_leaves(visitor):
    with serve(SPODSIM_MAX_QUEUE="1") as server:
        leaver = visitor()
        leaver.page.goto(f"{server.url}?tab=sweep&vary=dv=0.0001:0.001:60 b=0.1:0.2:60&point-samples=900")
        expect(leaver.view).to_contain_text("of 3,600 points", timeout=60_000)
        other = visitor().open(f"{server.url}?tab=simulate")
        expect(other.view).to_contain_text("the server is full")
        leaver.page.close()

        def admitted():
            other.button("Try again").evaluate_all("(buttons) => buttons.forEach((button) => button.click())")
            return other.page.locator("[data-outcome]").count()

        assert wait_until(admitted, 12)  # sooner than the session expires
        other.page.goto("about:blank")
