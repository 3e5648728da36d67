"""Bit-accurate fixed-point model of an LDPC-coded differential receiver.

The public names are those of `__init__.pyi`, and docs/python.md describes them. Each is imported
on first use, which keeps the command line quick to start.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
