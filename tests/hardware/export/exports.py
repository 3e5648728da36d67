"""What the tests of an export share."""

import sys

FUSESOC = [sys.executable, "-m", "fusesoc.main", "--cores-root", ".", "run", "--target"]


def edit(path, change):
    before = path.read_text()
    path.write_text(change(before))
    assert path.read_text() != before
