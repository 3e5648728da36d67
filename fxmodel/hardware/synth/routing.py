"""The clock rate of a block or the whole receiver, placed and routed on an ECP5 by nextpnr."""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from fxmodel.design.spec import Design
from fxmodel.design.values import unknown
from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import rtl_parameters
from fxmodel.hardware.synth.area import FPGA_FLOWS, cell_cost
from fxmodel.hardware.synth.hierarchy import elaborated, kept_modules
from fxmodel.hardware.tools.yosys import NEXTPNR, require, run_nextpnr, run_yosys

ROUTABLE = ("decoder", "detector", "receiver")
SPEED_GRADE = 8
GOAL_MHZ = 100

# Each with the most LUTs and RAM blocks that it is tried for: a full device routes very slowly.
_DEVICES = ((25, 17_000, 56), (45, 31_000, 108), (85, 83_000, 208))


@dataclass(frozen=True)
class Timing:
    block: str
    device: str
    fmax_mhz: float
    critical_path: tuple[str, str]  # the cells that it starts and ends at


def _harness(top: str, ports: dict[str, dict]) -> str:
    """A block has more ports than a chip has pins, so they hang on two shift registers."""
    widths = {"input": 1, "output": 1}
    connections = [".clk_i(clk_i)"]
    for name, port in ports.items():
        if name != "clk_i":
            side, width = port["direction"], len(port["bits"])
            connections.append(f".{name}({side}s[{widths[side]}+:{width}])")
            widths[side] += width
    return f"""
module harness (input clk_i, input data_i, output data_o);
  reg [{widths["input"] - 1}:0] inputs;
  wire [{widths["output"] - 1}:1] outputs;
  reg [{widths["output"] - 1}:1] held, signature;
  always @(posedge clk_i) begin
    inputs <= {{inputs, data_i}};
    held <= outputs;
    signature <= signature >> 1 ^ held;
  end
  assign data_o = signature[1];
  {top} block ({", ".join(connections)});
endmodule
"""


def _device(netlist: Path) -> int:
    """The smallest that the netlist leaves some room in, by its thousands of LUTs."""
    cells = json.loads(netlist.read_text())["modules"]["harness"]["cells"].values()
    cost = cell_cost("ecp5", Counter(cell["type"] for cell in cells))
    luts, blocks = cost["luts"] + cost["ram_luts"], cost["ram_blocks"]
    for size, most_luts, most_blocks in _DEVICES:
        if max(luts, cost["flip_flops"]) <= most_luts and blocks <= most_blocks:
            return size
    raise FxError(
        f"{luts} LUTs and {blocks} RAM blocks do not fit the largest ECP5; "
        "lower code.circulant, the window or hardware.circulants"
    )


def place_and_route(design: Design, block: str = "receiver") -> Timing:
    """Takes minutes, and more than in proportion to the lanes."""
    if block not in ROUTABLE:
        raise unknown("block", block, ROUTABLE)
    if f"fx_{block}" not in kept_modules(design):
        raise FxError(
            f'receiver.datapath = "{design.receiver.datapath}" has no {block} apart from the rest; '
            "choose receiver"
        )
    if block == "detector" and not rtl_parameters(design).constants["DIFFERENTIAL"]:
        raise FxError('link.mapping = "none" has no detector; choose decoder or receiver')
    require(NEXTPNR)
    top = f"fx_{block}"
    with elaborated(design, top, "ecp5") as (folder, script):
        run_yosys("\n".join([*script, "blackbox *", "write_json ports.json"]), folder)
        ports = json.loads((folder / "ports.json").read_text())["modules"][top]["ports"]
        (folder / "harness.v").write_text(_harness(top, ports))
        script += ["read_verilog harness.v", FPGA_FLOWS["ecp5"].format(top="harness")]
        run_yosys("\n".join([*script, "flatten", "opt_clean", "write_json netlist.json"]), folder)
        size = _device(folder / "netlist.json")
        words = [f"--{size}k", "--speed", str(SPEED_GRADE), "--package", "CABGA381"]
        words += ["--json", "netlist.json", "--report", "report.json", "--seed", "1"]
        words += ["--freq", str(GOAL_MHZ), "--timing-allow-fail"]
        run_nextpnr(words, folder)
        report = json.loads((folder / "report.json").read_text())
    (clock,) = report["fmax"].values()
    (path,) = (each["path"] for each in report["critical_paths"] if each["from"] == each["to"])
    ends = (path[0]["from"]["cell"], path[-1]["to"]["cell"])
    return Timing(block, f"LFE5U-{size}F-{SPEED_GRADE}", round(clock["achieved"], 1), ends)
