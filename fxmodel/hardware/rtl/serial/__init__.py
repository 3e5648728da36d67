"""The serial datapath: its sizes, tables, decoding schedule and clock counts."""
