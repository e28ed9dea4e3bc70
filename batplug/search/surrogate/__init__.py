"""A model of the values so far, which chooses the next points when evaluations are scarce."""
