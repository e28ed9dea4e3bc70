"""Running jobs on a Dask cluster."""

from __future__ import annotations

import json
import threading
import uuid
from concurrent.futures import Future
from typing import Any

from batplug.contracts.errors import InputError
from batplug.study.planning.prepare import Job
from batplug.study.running.job import failure, versions
from batplug.study.running.workers import RunProcesses
from batplug.study.storage.run import Run

WORKERS_DIED = "every Dask worker that took it died"

_CONNECT_SECONDS = 10

_lock = threading.Lock()
_studies: dict[
    str, RunProcesses
] = {}  # on a Dask worker: the processes of each study that it serves


class ClusterPool:
    """Runs jobs on the workers of a Dask scheduler, which may come and go.

    A Dask worker hands each run to a child process, as a local study does. Its own threads could
    not be timed out, and would share the global generators that some baselines draw from.
    """

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("a scheduler needs Dask: pip install 'batplug[dask]'") from None
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._study = uuid.uuid4().hex
        self._pending: set[Any] = set()  # Dask cancels a task once nothing refers to its future
        try:
            self._check_workers()
        except BaseException:
            self._client.close()
            raise

    @property
    def slots(self) -> int:
        """How many runs the cluster can make at once, as of now."""
        return sum(self._client.nthreads().values())

    def submit(self, job: Job, timeout: float | None) -> Future[Run]:
        from distributed import KilledWorker

        outcome: Future[Run] = Future()

        def settle(remote: Any) -> None:
            try:
                outcome.set_result(remote.result())
            except KilledWorker:
                outcome.set_result(failure(job, WORKERS_DIED))
            except BaseException as error:
                outcome.set_exception(
                    ConnectionError(f"the cluster failed: {type(error).__name__}: {error}")
                )
            self._pending.discard(remote)

        remote = self._client.submit(_attempt, self._study, job, timeout, pure=False)
        self._pending.add(remote)
        remote.add_done_callback(settle)
        return outcome

    def close(self) -> None:
        try:
            if self._client.status == "running":
                self._client.cancel(list(self._pending))
                self._client.run(_release, self._study, on_error="ignore")
        finally:
            self._client.close()

    def _check_workers(self) -> None:
        def their_version() -> str:  # nested, so that it travels by value to a worker without us
            from importlib.metadata import version

            return version("batplug")

        ours = json.loads(versions())["batplug"]
        for worker, theirs in self._client.run(their_version, on_error="return").items():
            if theirs != ours:
                found = theirs if isinstance(theirs, str) else "none"
                raise InputError(f"the worker at {worker} needs batplug {ours}, and has {found}")


def _attempt(study: str, job: Job, timeout: float | None) -> Run:
    with _lock:
        if study not in _studies:
            _studies[study] = RunProcesses()
        processes = _studies[study]
    return processes.attempt(job, timeout)


def _release(study: str) -> None:
    with _lock:
        processes = _studies.pop(study, None)
    if processes:
        processes.close()
