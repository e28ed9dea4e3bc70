"""One run of `minimize`, from its first evaluation to its result."""
