"""`python -m fxmodel`."""

import sys

from fxmodel.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
