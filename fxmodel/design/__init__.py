"""A design's keys, their file form and overrides."""
