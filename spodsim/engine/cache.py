"""Keep compiled kernels on disk. Trouble of any sort with the cache costs a compile and nothing else.

Numba's own cache notices edits to a kernel's own file only, shares an unlocked index between
processors, and raises on a full disk or a cut file. Here each kernel has a file to itself, sealed
with a digest of its contents and of all that it was compiled from.
"""

import hashlib
import logging
import os
import pickle
import sys
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from platformdirs import user_cache_path

_LOCK_SECONDS = 0.5  # a write takes milliseconds, so a holder that takes longer is stuck
_SEAL_BYTES = hashlib.sha256().digest_size
_NUMBA_SETTINGS = ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE")

_log = logging.getLogger(__name__)


def source_digest(package: Path) -> str:
    """Of every file from which a kernel can take code or constants: the engine imports only the core."""
    paths = sorted(path for room in ("core", "engine") for path in (package / room).glob("[!.]*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


_SOURCES = source_digest(Path(__file__).parents[1])  # now, since a later edit is not the code that runs


def cache_root() -> Path:
    chosen = numba.config.CACHE_DIR or os.environ.get("XDG_CACHE_HOME")
    if chosen:
        return Path(os.path.expanduser(chosen), "spodsim")
    return user_cache_path("spodsim", appauthor=False)


def _build_name(codegen: Any) -> str:
    processor = codegen.magic_tuple()  # its platform, name and features
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    settings = [getattr(numba.config, name) for name in _NUMBA_SETTINGS]
    return _short_digest((_SOURCES, processor, versions, settings))


def _short_digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _seal(path: Path, payload: bytes) -> bytes:
    """It covers the file's place too, so a sound file of another kernel or build is refused."""
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + payload).digest()


class KernelCache(NullCache):
    """What a numba dispatcher asks before and after it compiles."""

    def __init__(self, name: str) -> None:
        self.name = name

    def _path(self, signature: Any, codegen: Any) -> Path:
        return cache_root() / _build_name(codegen) / f"{self.name}-{_short_digest(signature)}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            path = self._path(signature, context.codegen())
            if not path.is_file():
                return None
            contents = path.read_bytes()
            seal, payload = contents[:_SEAL_BYTES], contents[_SEAL_BYTES:]
            if seal == _seal(path, payload):
                return CompileResult._rebuild(context, *pickle.loads(payload))
        except Exception:
            _log.debug("Could not load %s", self.name, exc_info=True)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        from filelock import FileLock  # it imports asyncio, which a warm start can do without

        try:
            path, payload = self._path(signature, compiled.codegen), serialize.dumps(compiled._reduce())
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_suffix(".draft")
            with FileLock(path.with_suffix(".lock"), timeout=_LOCK_SECONDS):
                try:
                    draft.write_bytes(_seal(path, payload) + payload)
                    draft.replace(path)  # in one move, so readers need no lock
                finally:
                    draft.unlink(missing_ok=True)
        except Exception:
            _log.debug("Could not save %s", self.name, exc_info=True)
