"""Where replications run: on threads, in worker processes, or on a Dask cluster."""
