"""The tests here are never edited, so an inner module that they import keeps its old name here."""

import sys

from fxmodel.design import tables

sys.modules["fxmodel.design_keys"] = tables
