"""One search, with no input or output: its problem, its archive, the driver and the loop."""
