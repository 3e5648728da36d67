"""Code design: EXIT charts, achievable rates, degree profiles and protographs.

The public names are those of `__init__.pyi`, and docs/analysis.md describes them.
Modules here say `import scipy`, which loads a part when it is first used, so `--help` loads none.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
