"""The line-rate datapath's parts, as the rest of fxmodel asks for them."""

from fxmodel.hardware.rtl.datapath import Datapath
from fxmodel.hardware.rtl.line.cycles import line_cycles
from fxmodel.hardware.rtl.line.parameters import check_line, line_parameters
from fxmodel.hardware.rtl.line.tables import line_tables

LINE = Datapath("line", check_line, line_parameters, line_tables, line_cycles)
