"""Dask distributed as the executor. Dask schedules, and reruns what a lost worker had."""

import logging
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

from spodsim.core.errors import Fault, InputError, quoted
from spodsim.core.parameters import plain
from spodsim.engine.driver import RunOptions
from spodsim.version import __version__

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 600  # a batch queue can take a while to start the first worker
_RETURN_SECONDS = 60  # for a worker to come back once all are gone; Dask restarts a crashed one
_SILENCE_SECONDS = 60  # after which a scheduler counts as lost, though its connection is open
_WATCH_SECONDS = 1.0
_LEAST_WIDTH = 16  # enough work in flight for workers that join later

_log = logging.getLogger(__name__)


@contextmanager
def cluster(scheduler: str) -> Iterator[RunOptions]:
    """A context that gives the `RunOptions` which send a computation to Dask. The result is the local one.

    Args:
        scheduler: Its address, such as tcp://127.0.0.1:8786.

    Limits: It needs the extra `cluster`, and this version of spodsim on every worker.

    >>> from distributed import LocalCluster
    >>> with LocalCluster(processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None) as workers:
    ...     with cluster(workers.scheduler_address) as options:
    ...         sample_basins(Model(4), 100, **options).samples
    100
    """
    scheduler = plain(scheduler)
    client = _connect(scheduler)
    with _quiet(client), _Guarded(client, scheduler) as executor:
        threads = max(_LEAST_WIDTH, executor.start())
        yield {"executor": executor, "threads": min(threads, 1024)}


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "scheduler", 'Dask is not installed; run pip install ".[cluster]" in the checkout'
        ) from None
    cure = "give the address that `dask scheduler` printed, as in tcp://127.0.0.1:8786"
    if not address:  # Dask would start a cluster of its own
        raise InputError("scheduler", f"{quoted(address)} is not an address; {cure}")
    if str(address).startswith(("tls://", "wss://")):
        cure = "check the address, and give Dask its certificates under distributed.comm.tls in its settings"
    connected: Future[Any] = Future()

    def connect() -> None:
        # Made in two steps, so that one that fails can be closed. Left open, it prints a traceback at exit.
        client = Client.__new__(Client)
        try:
            client.__init__(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            connected.set_result(client)
        except Exception as error:
            with suppress(Exception):
                client.close()
            connected.set_exception(error)

    # Dask waits for ever on a server that is silent, as the scheduler's own dashboard is.
    threading.Thread(target=connect, name="spodsim-connect", daemon=True).start()
    try:
        return connected.result(timeout=2 * _CONNECT_SECONDS)
    except OSError:  # a timeout is one
        raise InputError(
            "scheduler", f"nothing answers at {quoted(address)} as a scheduler; {cure}"
        ) from None
    except Exception as error:  # each of Dask's protocols fails in its own way
        reason = f"Dask cannot use {quoted(address)} ({type(error).__name__}: {quoted(str(error))})"
        raise InputError("scheduler", f"{reason}; {cure}") from None


@contextmanager
def _quiet(client: Any) -> Iterator[None]:
    """Dask logs a traceback for each reconnection and abandoned task, which would bury the line that helps."""

    def matters(record: logging.LogRecord) -> bool:
        error = record.exc_info[1] if record.exc_info else None
        return client.status == "running" and not isinstance(error, CancelledError | InvalidStateError)

    with ExitStack() as cleanup:
        for log in map(logging.getLogger, ("distributed.client", "tornado.application")):
            log.addFilter(matters)
            cleanup.callback(log.removeFilter, matters)
        yield


def _task() -> Callable[[str, bytes], tuple[str, Any]]:
    """What a worker runs. Being nested, it travels as code, and so runs where spodsim is missing.

    The call and its result travel as bytes, so the scheduler has no need of spodsim at all.
    """

    def spodsim_task(version: str, call: bytes) -> tuple[str, Any]:
        try:
            import spodsim

            getattr(spodsim, "sweep", None)  # only this imports what it depends on
        except Exception as error:
            return "unfit", f"it cannot import spodsim: {error}"
        if (found := getattr(spodsim, "__version__", None)) != version:
            return "unfit", f"it has version {found}"
        try:
            return "result", pickle.dumps(pickle.loads(call)())
        except Exception as error:
            return "error", pickle.dumps(error)

    return spodsim_task


def _unfit(reason: str) -> Fault:
    cure = "install that version on every worker, and restart them"
    return Fault("scheduler", f"a worker lacks spodsim {__version__} ({reason}); {cure}")


class _Guarded(Executor):
    """Dask's executor, with each way in which a cluster fails turned into a Fault."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._dask, self._task = client.get_executor(pure=False), _task()
        self._pending: set[Future[Any]] = set()
        self._fault: Fault | None = None
        self._closed = threading.Event()

    def start(self) -> int:
        """Wait for a worker, check those that are there, and return their number of threads."""
        try:
            if not self._threads():
                _log.warning("Waiting for a worker to join %s", self._address)
            deadline = time.monotonic() + _WORKER_SECONDS
            while not (threads := self._threads()) and time.monotonic() < deadline:
                time.sleep(_WATCH_SECONDS)
            # A worker that does not answer now is checked by its first task.
            replies = self._client.run(self._task, __version__, pickle.dumps(int), on_error="ignore")
        except Exception:  # Dask has no one class for a connection that is lost
            raise self._lost() from None
        if not threads:
            raise self._deserted()
        for kind, reason in replies.values():
            if kind == "unfit":
                raise _unfit(reason)
        threading.Thread(target=self._watch, name="spodsim-cluster", daemon=True).start()
        return threads

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        from distributed.protocol.pickle import dumps

        call = dumps(partial(fn, *args, **kwargs))
        if self._fault:
            raise self._fault
        try:
            remote = self._dask.submit(self._task, __version__, call)
        except Exception:
            raise self._lost() from None
        future: Future[Any] = Future()

        def forget(_: Future[Any]) -> None:
            self._pending.discard(future)
            if future.cancelled() and self._client.status == "running":
                remote.cancel()

        self._pending.add(future)
        future.add_done_callback(forget)
        remote.add_done_callback(partial(self._relay, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        with suppress(OSError):  # a lost scheduler cannot be told
            self._client.close(timeout=_CONNECT_SECONDS)

    def _relay(self, future: Future[Any], remote: Future[Any]) -> None:
        with suppress(InvalidStateError):  # it was cancelled, or has failed already
            try:
                future.set_result(self._unpacked(remote))
            except Exception as error:
                future.set_exception(error)

    def _unpacked(self, remote: Future[Any]) -> Any:
        if remote.cancelled():  # as Dask does with every task when the scheduler goes
            raise self._lost()
        if error := remote.exception():
            cure = "see the workers' logs, and give each enough memory and the same Python and Dask"
            raise Fault("scheduler", f"the cluster could not run a task ({type(error).__name__}); {cure}")
        kind, value = remote.result()
        if kind == "unfit":
            raise _unfit(value)
        if kind == "error":
            raise pickle.loads(value)
        return pickle.loads(value)

    def _watch(self) -> None:
        """Dask itself would wait for ever, and in silence, for a worker or a scheduler that is gone."""
        deadline = None
        while not self._closed.wait(_WATCH_SECONDS):
            try:
                threads = self._threads()
            except Exception:
                self._fail(self._lost())
                continue
            if threads or not self._pending:
                deadline = None
            elif deadline is None:
                deadline = time.monotonic() + _RETURN_SECONDS
                notice = "Every worker has gone. Waiting %g s for one; start it with dask worker %s"
                _log.warning(notice, _RETURN_SECONDS, self._address)
            elif time.monotonic() > deadline:
                self._fail(self._deserted())

    def _fail(self, fault: Fault) -> None:
        self._fault = fault
        for future in self._pending.copy():
            with suppress(InvalidStateError):
                future.set_exception(fault)

    def _threads(self) -> int:
        return sum(self._client.nthreads(callback_timeout=_SILENCE_SECONDS).values())

    def _lost(self) -> Fault:
        cure = "start dask scheduler and its workers again"
        return Fault("scheduler", f"the connection to {self._address} was lost; {cure}")

    def _deserted(self) -> Fault:
        return Fault("scheduler", f"it has no workers; start some with dask worker {self._address}")
