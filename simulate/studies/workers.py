"""Trials played here, on local cores or on a Dask cluster, and handed back as they finish."""

import gc
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent import futures
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, TypeAlias

from threadpoolctl import threadpool_limits

from quads_circuits.errors import InputError, check_count
from simulate.loop.experiment import AUTO_TABLE_BITS, Experiment
from simulate.loop.results import Trial
from simulate.loop.sampler_choice import SamplerCache
from simulate.loop.trial import play_trial
from simulate.studies.cluster import Pool, cluster

#: An experiment and the number of one of its trials.
Task: TypeAlias = tuple[Experiment, int]
_Finished: TypeAlias = Iterator[tuple[Experiment, Trial]]

MAX_JOBS = 1024
# Workers take seconds to start, so work is first tried alone to see whether they would pay.
_SECONDS_ALONE = 0.5
_SECONDS_WORTH_SHARING = 5
_QUEUED_PER_WORKER = 4
_SECONDS_BETWEEN_CHECKS = 1
# Threads start at once and share the table, which pays for a short run spent in the kernel.
_KERNEL_BOUND_BITS = 22
_SHORT_RUN = 300
_SAFE_PATH = "PYTHONSAFEPATH"

_worker_samplers = SamplerCache()


class Workers(ExitStack):
    """A `with` block's workers. They start when first needed, and serve until it ends."""

    def __init__(self, jobs: int | None = 1, scheduler: str | None = None) -> None:
        """`jobs=None` takes all cores once that would pay."""
        super().__init__()
        if jobs is not None:
            check_count("The number of jobs", jobs, 1, MAX_JOBS)
        self._jobs, self._scheduler = jobs, scheduler
        self._pool: Pool | None = None

    def play(self, tasks: Iterable[Task]) -> _Finished:
        """Each task's trial, in no set order."""
        waiting = deque(tasks)
        if self._scheduler and waiting:
            self._pool = self._pool or self.enter_context(cluster(self._scheduler))
            yield from _trials(waiting, self._pool, _play_in_worker)
        else:
            # On the loop's small matrices, BLAS threads only spin.
            with threadpool_limits(1):
                yield from self._play_locally(waiting)

    def map(
        self, function: Callable[[Any], Any], items: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        """(place, result) for each item, in no set order, on the workers if they have started."""
        if self._pool is None:
            return enumerate(map(function, items))
        return _share(
            deque((place, (item,)) for place, item in enumerate(items)), self._pool, function
        )

    def share(
        self, function: Callable[[Any], Any], items: Sequence[Any]
    ) -> Iterator[tuple[int, Any]]:
        """The same for work that is worth starting them for."""
        size = min(self._jobs or _cores(), len(items))
        if self._pool is None and items and (self._scheduler or size > 1):
            start = cluster(self._scheduler) if self._scheduler else _processes(size)
            self._pool = self.enter_context(start)
        with threadpool_limits(1):
            yield from self.map(function, items)

    def _play_locally(self, waiting: deque[Task]) -> _Finished:
        samplers, experiments = SamplerCache(), [experiment for experiment, _ in waiting]
        idle = self._jobs is None and self._pool is None
        short = idle and len(waiting) <= _SHORT_RUN and all(map(_kernel_bound, experiments))
        if idle and not short:
            yield from _play_while_quick(waiting, samplers)
        size = min(self._jobs or _cores(), len(waiting))
        if size <= 1:
            yield from ((task[0], _play(samplers, *task)) for task in waiting)
        elif short or any(map(_needs_shared_memory, experiments)):
            with futures.ThreadPoolExecutor(size) as threads:
                yield from _trials(waiting, Pool(threads, size), partial(_play, samplers))
        else:
            del samplers
            self._pool = self._pool or self.enter_context(_processes(size))
            yield from _trials(waiting, self._pool, _play_in_worker)


def _trials(tasks: Iterable[Task], pool: Pool, play: Callable[..., Trial]) -> _Finished:
    return _share(deque((task[0], task) for task in tasks), pool, play)


def _play(samplers: SamplerCache, experiment: Experiment, number: int) -> Trial:
    return play_trial(experiment, number, samplers.get(experiment))


def _play_in_worker(experiment: Experiment, number: int) -> Trial:
    return _play(_worker_samplers, experiment, number)


def _play_while_quick(waiting: deque[Task], samplers: SamplerCache) -> _Finished:
    """The first trial is not timed: it loads the kernels and builds the table."""
    played, since = -1, time.monotonic()
    while waiting:
        experiment, number = waiting.popleft()
        yield experiment, _play(samplers, experiment, number)
        played += 1
        if not played:
            since = time.monotonic()
        spent = time.monotonic() - since
        if (
            played
            and spent > _SECONDS_ALONE
            and spent / played * len(waiting) > _SECONDS_WORTH_SHARING
        ):
            return


def _share(
    waiting: deque[tuple[Any, tuple[Any, ...]]], pool: Pool, function: Callable[..., Any]
) -> Iterator[tuple[Any, Any]]:
    """From (label, arguments) to (label, result)."""
    running: dict[futures.Future[Any], Any] = {}
    checked = time.monotonic()
    try:
        while waiting or running:
            while waiting and len(running) < _QUEUED_PER_WORKER * pool.size:
                label, arguments = waiting.popleft()
                running[pool.executor.submit(function, *arguments)] = label
            done, _ = futures.wait(running, _SECONDS_BETWEEN_CHECKS, futures.FIRST_COMPLETED)
            if time.monotonic() - checked > _SECONDS_BETWEEN_CHECKS:
                pool.check()
                checked = time.monotonic()
            for future in done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()


def _kernel_bound(experiment: Experiment) -> bool:
    large = sum(experiment.objective.widths) >= _KERNEL_BOUND_BITS
    return large and experiment.sampler == "amplitude" and not experiment.circuit


def _needs_shared_memory(experiment: Experiment) -> bool:
    """A Python function may not survive pickling, and a huge table should exist only once."""
    objective = experiment.objective
    huge = experiment.sampler == "amplitude" and sum(objective.widths) > AUTO_TABLE_BITS
    return huge or objective.problem is None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _processes(workers: int) -> Iterator[Pool]:
    context = multiprocessing.get_context("spawn")
    try:
        with (
            _with_safe_path(),
            futures.ProcessPoolExecutor(workers, context, _start_worker) as executor,
        ):
            yield Pool(executor, workers)
    except futures.BrokenExecutor as error:
        raise InputError(
            "A worker process died. If memory ran out, use fewer jobs. A script that uses several "
            'jobs must keep its work under `if __name__ == "__main__":`.'
        ) from error


@contextmanager
def _with_safe_path() -> Iterator[None]:
    """A new interpreter would import the current folder's files before Python's own modules."""
    before = os.environ.get(_SAFE_PATH)
    os.environ[_SAFE_PATH] = "1"
    try:
        yield
    finally:
        if before is None:
            os.environ.pop(_SAFE_PATH, None)
        else:
            os.environ[_SAFE_PATH] = before


def _start_worker() -> None:
    """A worker ends quietly on Ctrl-C, and does not outlive a parent that was killed."""

    def wait_and_exit() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    gc.set_threshold(200_000, 50, 100)
    threadpool_limits(1)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=wait_and_exit, daemon=True).start()
