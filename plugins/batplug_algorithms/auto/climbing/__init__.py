"""The search of bits and orders. It works in the driver's units, and changes no other variable."""
