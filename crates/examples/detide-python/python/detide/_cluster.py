"""The scheduler that the work goes to."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dask.system import CPU_COUNT
from distributed import Client, LocalCluster


def local_cluster(workers: int = CPU_COUNT) -> Any:
    """Worker processes on loopback, with no dashboard."""
    return LocalCluster(
        n_workers=workers,
        # Dask fills the cores, so the fit gets one thread, as Dask gives NumPy's BLAS.
        threads_per_worker=1,
        env={"RAYON_NUM_THREADS": "1"},
        host="127.0.0.1",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


@contextmanager
def connect(address: str | None) -> Iterator[Client]:
    """A client of the scheduler at `address`, or else of a local cluster that ends with it."""
    if address is None:
        with local_cluster() as cluster, Client(cluster) as client:
            yield client
    else:
        with Client(address) as client:
            yield client
