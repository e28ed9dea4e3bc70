"""BiteOpt, from fcmaes, as a baseline."""
