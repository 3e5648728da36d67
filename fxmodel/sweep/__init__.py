"""Error-rate measurement, from one frame to a whole sweep."""
