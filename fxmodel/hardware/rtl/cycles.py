"""The RTL's throughput and latency, without simulating it."""

from fxmodel.design.spec import Design
from fxmodel.hardware.rtl.datapath import Cycles
from fxmodel.hardware.rtl.parameters import check_rtl, datapath_of


def predict_cycles(design: Design) -> Cycles:
    """The RTL's throughput and latency, with a source always valid and a sink always ready."""
    check_rtl(design)
    return datapath_of(design).cycles(design)
