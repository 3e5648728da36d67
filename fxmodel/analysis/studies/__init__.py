"""The studies that set our figures beside the published ones."""
