"""Quasi-cyclic LDPC codes: construction, files and encoders."""
