"""Bit-accurate fixed-point model of an LDPC-coded differential receiver."""
