"""Making runs: one in a worker, many in local processes or on a cluster."""
