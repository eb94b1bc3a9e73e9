"""Hands the queue's jobs to workers, and records how each one that gives no result ended."""

from __future__ import annotations

import logging
import threading
from collections.abc import Mapping
from functools import partial
from typing import Any

from synth.errors import InputError
from synth.problem.problem import Source
from synth.service import tasks, workers
from synth.service.config import Config
from synth.service.errors import Refusal, public_message
from synth.service.schemas import RunState
from synth.store import RunSummary, Store
from synth.store.queue import JobQueue

RETRY_SECONDS = 1.0
logger = logging.getLogger(__name__)


class Dispatcher:
    def __init__(self, config: Config) -> None:
        self._config = config
        self.store = Store(config.db)
        try:
            self._queue = JobQueue(self.store)
        except InputError:
            self.store.close()
            raise
        self._changed = threading.Condition()
        """Held while a job moves between the queue and `_running`."""
        self._running: dict[int, workers.Handle] = {}
        self._closing = threading.Event()
        self._threads = [threading.Thread(target=self._work, daemon=True) for _ in range(config.limits.workers)]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        """Jobs that are cut short stay in the queue, for the next start."""
        with self._changed:
            self._closing.set()
            for handle in self._running.values():
                handle.stop.set()
            self._changed.notify_all()
        for thread in filter(threading.Thread.is_alive, self._threads):
            thread.join()
        self._queue.close()
        self.store.close()

    def check_room(self) -> None:
        if len(self._queue) >= self._config.limits.queue:
            raise Refusal(429, f"The queue is full: {self._config.limits.queue} jobs wait or run. Try again later.")

    def submit(self, command: str, source: Source, settings: Mapping[str, Any]) -> RunState:
        with self._changed:
            self.check_room()
            run_id = self._queue.add(command, source, settings)
            self._changed.notify()
            return self.summary(run_id)

    def cancel(self, run_id: int) -> RunState:
        with self._changed:
            status = self.store.summary(run_id).status
            if recorder := self._queue.recorder(run_id):
                recorder.fail("cancelled")
                if handle := self._running.get(run_id):
                    handle.stop.set()
            elif status != "cancelled":
                raise Refusal(409, f"Run {run_id} is not waiting or running on this server: it is {status}.")
            return self.summary(run_id)

    def summary(self, run_id: int) -> RunState:
        with self._changed:
            return self._marked(self.store.summary(run_id))

    def runs(self, limit: int, before: int | None) -> list[RunState]:
        with self._changed:
            return [self._marked(run) for run in self.store.runs(limit=limit, before=before)]

    def _marked(self, run: RunSummary) -> RunState:
        handle = None if run.finished else self._running.get(run.id)
        return RunState.model_validate(
            dict(run) | ({"status": "running", "progress": handle.progress} if handle else {})
        )

    def _work(self) -> None:
        while not self._closing.is_set():
            try:
                if (run_id := self._next()) is not None:
                    self._execute(run_id)
            except Exception:
                logger.exception("The queue cannot be served; trying again.")
                self._closing.wait(RETRY_SECONDS)

    def _next(self) -> int | None:
        with self._changed:
            if self._closing.is_set():
                return None
            run_id = self._queue.take()
            if run_id is None:
                self._changed.wait()
            else:
                self._running[run_id] = workers.Handle()
            return run_id

    def _execute(self, run_id: int) -> None:
        try:
            failure = self._attempt(run_id)
            if failure and (recorder := self._queue.recorder(run_id)):
                recorder.fail("failed", failure)
        finally:
            with self._changed:
                del self._running[run_id]

    def _attempt(self, run_id: int) -> str | None:
        """Why the job failed, if it did."""
        limits, handle = self._config.limits, self._running[run_id]
        work = partial(tasks.execute, self._config.db, run_id, self._config.plugins)
        try:
            workers.call(work, handle, seconds=limits.seconds, memory_mb=limits.memory_mb, follow=True)
        except workers.Stopped:
            pass
        except InputError as error:
            return public_message(error)
        except workers.Overrun as error:
            return str(error)
        except (workers.Crash, OSError, EOFError) as error:
            # A worker also dies when the machine shuts down, a moment before the server is told to stop.
            if not handle.stop.wait(RETRY_SECONDS):
                return f"The job could not be completed: {error}."
        return None
