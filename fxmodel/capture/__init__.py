"""Encoding and decoding files of bits and samples, with no simulated channel."""
