"""Co-simulation of the RTL against golden vectors."""
