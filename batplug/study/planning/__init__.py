"""From a plan file to a checked plan, and the runs that it wants."""
