"""Counting errors: frames, stopping rules, intervals, workers and their journal."""
