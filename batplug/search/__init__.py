"""One search, with no input or output: its space, its ranking, the driver, and ask and tell."""
