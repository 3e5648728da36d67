"""What the RTL is built from: its ports, parameters and package, and its clock counts."""
