"""Names for results by what they were made from, so that none outlives its inputs or its code."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

MODEL = ("formats.py", "rng.py", "codes/*.py", "link/*.py", "receiver/*.py")


def digest(document: Any) -> str:
    """Of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()[:24]


@cache
def source_digest(*patterns: str) -> str:
    """Of the text of the package's files that match."""
    paths = (path for pattern in patterns for path in sorted(Path(__file__).parent.glob(pattern)))
    return digest([path.read_text(encoding="utf-8") for path in paths])
