"""Running any contender, ours or another library's, against a meter."""
