# Runs the tasks on a Dask cluster.
kind: dask
address: null # the address of a running scheduler; null starts a local cluster
