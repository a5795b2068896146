import csv
import json
import os
from pathlib import Path

import pytest
from hypothesis import settings

import spodsim
from spodsim.cli import main
from spodsim.logic.programs.moves import TABLES
from tests.dashboard.offline import OPEN_PAGES
from tests.serving import ROOT, find_chromium

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

FIXTURES = Path(__file__).with_name("fixtures")


def pytest_terminal_summary(terminalreporter):
    if not find_chromium():
        terminalreporter.write_sep("!", "THE BROWSER TESTS WERE SKIPPED: NO CHROMIUM", red=True, bold=True)
        terminalreporter.write_line(
            "Put chromium on PATH, or set SPODSIM_CHROMIUM to a Chromium or Chrome program."
        )


def missing(what):
    """Skip for want of a tool, except where every tool must be present."""
    (pytest.fail if os.environ.get("SPODSIM_REQUIRE_TOOLS") else pytest.skip)(f"{what} was not found")


@pytest.fixture(autouse=True)
def no_tables_of_other_tests():
    TABLES.clear()


@pytest.fixture(autouse=True)
def no_jobs_left_running():
    """They would take the processor from the next tests. A page that a wider fixture has made is left alone."""
    earlier = set(OPEN_PAGES)
    yield
    for page in set(OPEN_PAGES) - earlier:
        for view in page.views.values():
            view.stop()


@pytest.fixture(scope="session")
def computed():
    """The ring of ten by an independent solver: period, leading eigenvalues and transition counts."""
    return json.loads((FIXTURES / "ring10.json").read_text())


@pytest.fixture(scope="session")
def published_path():
    """The authors' own values are under the GPL, so they are not in this repository."""
    path = Path(os.environ.get("SPODSIM_PUBLISHED", ROOT.parent / "shared/reference/ring10_published.csv"))
    if not path.exists():
        pytest.skip("the authors' values are not here; set SPODSIM_PUBLISHED to their CSV file")
    return path


@pytest.fixture(scope="session")
def published(published_path):
    return {row["state"]: row for row in csv.DictReader(published_path.read_text().splitlines())}


@pytest.fixture(scope="session")
def ring_table():
    return spodsim.transition_table(spodsim.Model(), spodsim.Pulse())


@pytest.fixture
def shell(capsys):
    """Run a command in this process, and return its status, output and errors."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return (status, *capsys.readouterr())

    return run


@pytest.fixture
def shell_json(shell):
    def run(*words):
        status, out, err = shell(*words, "--format", "json")
        assert status == 0, err
        return json.loads(out)

    return run
