"""What spodsim-dashboard does before it serves."""

import socket

import pytest

from dashboard import serve
from dashboard.jobs.sockets import make_room_for_sockets
from tests.serving import ROOT, free_port


@pytest.fixture
def refusal(monkeypatch, capsys):
    monkeypatch.setattr(serve._Serve, "invoke", lambda *args: pytest.fail("it began to serve"))

    def launch(*flags, **environment):
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setattr("sys.argv", ["spodsim-dashboard", "--port", str(free_port()), *flags])
        with pytest.raises(SystemExit) as stop:
            serve.main()
        assert stop.value.code
        (line,) = (capsys.readouterr().err or stop.value.code).splitlines()
        return line

    return launch


@pytest.mark.parametrize(
    ("flags", "environment", "words"),
    [
        ([], {"SPODSIM_WORKERS": "two"}, "SPODSIM_WORKERS"),
        ([], {"SPODSIM_MAX_SITES": "5"}, "from 10 to 500"),
        ([], {"SPODSIM_LESSONS": "no-such-folder"}, "SPODSIM_LESSONS: there is no folder"),
        ([], {"PANEL_BASIC_AUTH": "class-password"}, "panel secret"),
        (["--basic-auth", "class-password"], {}, "panel secret"),
        (["--port", "70000"], {}, "out of range"),
        (["--num-procs", "-2"], {}, "from 1 up"),
        (["--num-procs", "2", "--warm"], {}, "leave this flag out"),
        (["--port"], {}, "--port"),
        (["--prot", "5006"], {}, "--prot"),
    ],
)
def test_a_bad_setting_gets_one_line(refusal, flags, environment, words):
    assert words in refusal(*flags, **environment)


def test_a_port_in_use_gets_one_line(refusal):
    with socket.create_server(("127.0.0.1", 0)) as other:
        assert "already in use; stop" in refusal("--port", str(other.getsockname()[1]))


@pytest.mark.parametrize("name", ["Makefile", "Procfile"])
def test_our_other_launchers_use_this_one(name):
    assert "spodsim-dashboard --" in (ROOT / name).read_text()


def test_a_low_soft_limit_on_open_files_is_raised():
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    try:
        assert make_room_for_sockets() and resource.getrlimit(resource.RLIMIT_NOFILE)[0] >= 1024
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
