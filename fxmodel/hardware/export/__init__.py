"""The hand-off folder that stands alone."""
