"""The C++ engine: the NumPy model, bit for bit, at SIMD speed."""
