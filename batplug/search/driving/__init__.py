"""Running an algorithm on one objective."""
