"""Measuring many files on local cores or a Dask cluster, with no station."""
