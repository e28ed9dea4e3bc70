"""NLopt's optimisers, as baselines."""
