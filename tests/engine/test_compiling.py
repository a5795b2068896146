"""The kernel cache costs a compile at worst, and nobody compiles a kernel that they do not use."""

import errno
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numba
import pytest
from filelock import FileLock

import spodsim
from spodsim.engine import cache, jit
from spodsim.engine.compiling import compiler
from spodsim.engine.interrupts import watching
from spodsim.engine.warmup import compile_kernels
from tests.serving import ROOT


def double(x):
    return 2 * x


def compiles():
    """Whether a new process would have to compile `double`."""
    fresh = jit.kernel(double)
    assert fresh(21) == 42
    return bool(fresh.stats.cache_misses)


@pytest.fixture
def entry(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "reload_config", lambda: None)
    assert compiles() and not compiles()
    (path,) = tmp_path.glob("spodsim/*/*.kernel")
    return path


def flip_a_bit(path):
    contents = bytearray(path.read_bytes())
    contents[len(contents) // 2] ^= 1
    path.write_bytes(contents)


def swap_in_another_kernel(path):
    jit.kernel(double)(0.5)
    (other,) = set(path.parent.glob("*.kernel")) - {path}
    other.replace(path)


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(path.read_bytes()[:500]),
        lambda path: path.write_bytes(b""),
        lambda path: shutil.rmtree(path.parents[1]),
        flip_a_bit,
        swap_in_another_kernel,
    ],
    ids=["cut", "empty", "vanished", "flipped", "foreign"],
)
def test_a_damaged_entry_costs_one_compile(entry, damage):
    damage(entry)
    assert compiles() and not compiles()


def test_a_full_disk_or_a_held_lock_costs_a_compile(entry, monkeypatch):
    def full(path, contents):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    entry.unlink()
    monkeypatch.setattr(cache, "_LOCK_SECONDS", 0)
    with FileLock(entry.with_suffix(".lock")):
        assert compiles() and not entry.exists()
    monkeypatch.setattr(Path, "write_bytes", full)
    assert compiles() and {path.suffix for path in entry.parent.iterdir()} <= {".lock"}


def test_another_processor_or_version_has_its_own_entries(entry, monkeypatch):
    codegen = type(jit.kernel(double).targetctx.codegen())
    for change in [
        (codegen, "magic_tuple", lambda self: ("x86_64", "other", "+avx2")),
        (numba, "__version__", "0"),
        (cache.llvmlite, "__version__", "0"),
        (sys, "version", "0"),
        (cache, "_SOURCES", "0"),
    ]:
        with monkeypatch.context() as patch:
            patch.setattr(*change)
            assert compiles()
    assert not compiles()


def test_an_edit_to_a_constant_of_the_model_changes_the_key(tmp_path):
    copy = shutil.copytree(Path(spodsim.__file__).parent, tmp_path / "spodsim")
    assert cache.source_digest(copy) == cache._SOURCES
    model = copy / "core/model.py"
    model.write_bytes(model.read_bytes().replace(b"U_THRESHOLD = 0.4", b"U_THRESHOLD = 0.5"))
    assert cache.source_digest(copy) != cache._SOURCES


def test_xdg_cache_home_is_obeyed(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache.cache_root() == tmp_path / "spodsim"


def test_compiling_shows_and_loading_does_not(entry):
    seen = []
    with compiler.telling(lambda: seen.append(compiler.is_busy)):
        assert not compiles() and seen == []
        entry.unlink()
        assert compiles() and seen == [True] and not compiler.is_busy


def test_the_warm_up_gives_way_to_a_caller_and_a_caller_can_cancel_its_wait(entry):
    cancel, wanted = threading.Event(), jit.kernel(double)
    with jit._turn:  # as while another kernel compiles
        cancel.set()
        with pytest.raises(spodsim.Cancelled), watching(cancel):
            wanted(1)
        caller = threading.Thread(target=wanted, args=(1,))
        caller.start()
        while not jit._wanted:
            caller.join(0.001)
    jit.wait_for_other_callers()
    assert wanted.signatures
    caller.join()


LOGGED = """
import spodsim
from spodsim.engine import jit, warmup

def logged(kernel, signature, compile=jit._Kernel.compile):
    print(kernel.__name__, signature)
    return compile(kernel, signature)

jit._Kernel.compile = logged
"""


def kernels_asked_for(script):
    return subprocess.check_output([sys.executable, "-c", LOGGED + script], cwd=ROOT, text=True).splitlines()


def test_the_warm_up_begins_with_all_that_a_trajectory_needs_and_leaves_nothing_out():
    compile_kernels()  # so that the other processes only load
    trajectories = kernels_asked_for(
        "spodsim.simulate(spodsim.Model(), '0101101101', (5, 6, 7, 8, 10)); spodsim.simulate(spodsim.Model())"
    )
    everything = kernels_asked_for(
        "warmup.compile_kernels(); print('done'); weak = spodsim.Model(4, dv=0.001);"
        "spodsim.transition_table(weak); spodsim.sample_basins(weak, 20); spodsim.simulate(weak, '0000')"
    )
    assert len(trajectories) == 3 and set(trajectories) == set(everything[:3])
    assert everything[-1] == "done"


def test_cancel_does_not_wait_for_the_kernel_that_is_being_compiled(entry):
    entry.unlink()
    cancel, released, wanted = threading.Event(), threading.Event(), jit.kernel(double)
    with compiler.telling(lambda: (cancel.set(), released.wait(60))):
        with pytest.raises(spodsim.Cancelled), watching(cancel):
            wanted(1)
        assert compiler.is_busy and not wanted.signatures
        released.set()
    assert wanted(21) == 42 and not compiles()
