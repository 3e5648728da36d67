"""A sweep's results as JSON, CSV, text, plots and one HTML page."""
