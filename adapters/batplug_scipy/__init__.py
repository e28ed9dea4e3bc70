"""scipy's optimisers, as baselines."""
