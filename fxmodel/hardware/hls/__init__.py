"""The HLS C++ of a design, and its C simulation."""
