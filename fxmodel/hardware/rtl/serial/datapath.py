"""The serial datapath's parts, as the rest of fxmodel asks for them."""

from fxmodel.hardware.rtl.datapath import Datapath
from fxmodel.hardware.rtl.serial.cycles import serial_cycles
from fxmodel.hardware.rtl.serial.parameters import check_serial, serial_parameters
from fxmodel.hardware.rtl.serial.tables import serial_tables

SERIAL = Datapath("serial", check_serial, serial_parameters, serial_tables, serial_cycles)
