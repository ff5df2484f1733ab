"""A Dask cluster as an executor for a simulation's batches."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

_PATIENCE = 10


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """The cluster's workers need the same version of queuetails."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--scheduler needs Dask: pip install 'queuetails[dask]'") from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as problem:
        raise ValueError(f"no Dask scheduler answers at {address}: {problem}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise ValueError(f"the Dask scheduler at {address} has no workers") from None
        yield client.get_executor(pure=False)
