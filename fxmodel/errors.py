"""The one exception that bad input raises."""


class FxError(Exception):
    """Input that cannot be used. The message names the file, key or line, and the remedy."""
