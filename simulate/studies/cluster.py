"""A Dask cluster, checked before it is used and watched while it is."""

import asyncio
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager
from importlib import metadata
from importlib.metadata import version
from typing import Any, NamedTuple

from quads_circuits.errors import InputError

_CONNECT_SECONDS = 10
# Dask restarts a worker that dies, which takes a few seconds.
PATIENCE_SECONDS = 30.0


class Pool(NamedTuple):
    executor: futures.Executor
    size: int
    check: Callable[[], None] = lambda: None
    """Raises if the work that was handed out can no longer come back."""


@contextmanager
def cluster(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. Install this package with its extra: pip install ".[dask]".'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one, and give its address "
            "in the form tcp://HOST:8786."
        ) from error
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            raise InputError(f"The scheduler at {address} has no workers. Start one first.")
        watch = _Watch(client, address)
        watch()
        yield Pool(_Executor(client), threads, watch)


class _Executor(futures.Executor):
    """Dask's own raises a TypeError if a worker is lost while its result is being fetched."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def submit(self, fn: Any, /, *args: Any, **kwargs: Any) -> futures.Future[Any]:
        remote = self._client.submit(fn, *args, pure=False, **kwargs)

        async def fetch() -> Any:
            return await remote

        return asyncio.run_coroutine_threadsafe(fetch(), self._client.loop.asyncio_loop)


class _Watch:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._known: set[str] = set()
        self._last_seen = time.monotonic()

    def __call__(self) -> None:
        try:
            workers = set(self._client.nthreads())
        except (OSError, RuntimeError):
            workers = set()
        if workers:
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > PATIENCE_SECONDS:
            raise InputError(
                f"The cluster at {self._address} has lost its last worker. Start one, and run the "
                "command again. A study keeps the trials that were finished."
            )
        if new := workers - self._known:
            self._check_versions(sorted(new))
            self._known |= new

    def _check_versions(self, workers: list[str]) -> None:
        ours = version("quads-circuits")
        # The standard library's function, since the worker's copy of this package may lack ours.
        found = self._client.run(
            metadata.version, "quads-circuits", workers=workers, on_error="return"
        )
        for worker, theirs in found.items():
            if theirs != ours and not isinstance(theirs, OSError):
                has = f"version {theirs}" if isinstance(theirs, str) else "no copy"
                raise InputError(
                    f"The worker at {worker} has {has} of quads-circuits, and this is {ours}. "
                    "Install the same version on every worker."
                )
