"""The line-rate datapath: its wires, sizes, tables and clock counts."""
