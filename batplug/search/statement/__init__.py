"""What a search is to solve, and how it is to be run."""
