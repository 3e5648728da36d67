"""What the RTL is built from: its parameters, package and schedule, and its clock counts."""
