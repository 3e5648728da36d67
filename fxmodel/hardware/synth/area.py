"""What the RTL costs, from Yosys: block by block, for an FPGA family or a cell library."""

import json
import re
import shutil
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fxmodel.design.spec import Design
from fxmodel.design.values import unknown
from fxmodel.errors import FxError
from fxmodel.files import replacing
from fxmodel.hardware.rtl.parameters import TOP
from fxmodel.hardware.synth.hierarchy import elaborated, kept_modules
from fxmodel.hardware.synth.library import mapping_commands, read_library
from fxmodel.hardware.synth.netlist import add_buffers, own_area
from fxmodel.hardware.synth.paths import Paths, longest_paths
from fxmodel.hardware.tools.yosys import run_yosys

TARGETS = ("xilinx", "ecp5", "asic")

# What a cell takes, by a pattern of its type. A RAM block is 18 kbit, and a LUT has 6 inputs on
# Xilinx and 4 on ECP5.
_CELLS: dict[str, dict[str, tuple[str, int]]] = {
    "xilinx": {
        "LUT[1-6]|INV|SRLC?(16|32)E": ("luts", 1),
        "CARRY4|MUXF[78]": ("luts", 0),
        "RAM(32|64)X1S": ("ram_luts", 1),
        "RAM(32|64)X1D|RAM128X1S": ("ram_luts", 2),
        "RAM(32|64)M|RAM128X1D|RAM256X1S": ("ram_luts", 4),
        "FD[RSCP]E": ("flip_flops", 1),
        "RAMB18E1": ("ram_blocks", 1),
        "RAMB36E1": ("ram_blocks", 2),
    },
    "ecp5": {
        "LUT4": ("luts", 1),
        "CCU2C": ("luts", 2),
        "PFUMX|L6MUX21": ("luts", 0),
        "TRELLIS_DPR16X4": ("ram_luts", 6),
        "TRELLIS_FF": ("flip_flops", 1),
        "DP16KD|PDPW16KD": ("ram_blocks", 1),
    },
    "asic": {
        r"\$_(NOT|AND|OR|XOR|MUX)_": ("gates", 1),
        r"\$_S?DFF.*": ("flip_flops", 1),
        r"\$mem(rd|wr|init)(_v2)?": ("ram_bits", 0),
    },
}

_STATISTICS = "tee -q -o cells.json stat -json"
_WRITE = ["splitnets", "opt_clean -purge", "write_verilog -noattr netlist.v"]

FPGA_FLOWS = {
    "xilinx": "synth_xilinx -family xc7 -noiopad -noclkbuf -nodsp -nowidelut -top {top}",
    "ecp5": "synth_ecp5 -noflatten -nodsp -nowidelut -top {top}",
}

# Tables become logic. RAMs stay whole, for a memory compiler.
_ASIC_FLOW = [
    f"synth -top {TOP} -run :fine",
    "memory_map -rom-only",
    "opt -full",
    "techmap",
    "opt -fast",
    "abc -g simple",
    "opt_clean -purge",
    "memory_unpack",
    _STATISTICS,
    "memory_collect",
]


@dataclass(frozen=True)
class Cost:
    """FPGA: luts, ram_luts (LUTs used as RAM, on top of those), flip_flops, ram_blocks (18 kbit).

    ASIC: gates, flip_flops, ram_bits and, with a library, the area of all but the RAMs, and
    either `timing` or the reason why there is `no_timing`.
    """

    target: str
    blocks: dict[str, dict[str, int]]
    timing: Paths | None = None
    no_timing: str | None = None

    @property
    def total(self) -> dict[str, int]:
        keys = next(iter(self.blocks.values()))
        return {key: sum(block[key] for block in self.blocks.values()) for key in keys}


def _modules(path: Path) -> dict[str, Any]:
    modules = json.loads(path.read_text())["modules"]
    return {name.lstrip("\\"): module for name, module in modules.items()}


def cell_cost(target: str, cells: Mapping[str, int]) -> Counter[str]:
    """Of so many cells of each type, without the kept modules among them."""
    cost = Counter({key: 0 for key, _ in _CELLS[target].values()})
    for cell, count in cells.items():
        if cell.startswith("fx_") or cell == "$scopeinfo":
            continue
        kinds = [kind for pattern, kind in _CELLS[target].items() if re.fullmatch(pattern, cell)]
        if not kinds:
            raise FxError(f"Yosys made a cell {cell} that is not counted; use pyosys 0.70")
        cost[kinds[0][0]] += count * kinds[0][1]
    return cost


def _own_cost(target: str, module: dict[str, Any]) -> Counter[str]:
    cost = cell_cost(target, module["num_cells_by_type"])
    if target == "asic":
        cost["ram_bits"] = module["num_memory_bits"]
    return cost


def _instances(modules: dict[str, Any], order: Sequence[str]) -> Counter[str]:
    instances = Counter({TOP: 1})
    for name in reversed(order):
        for cell in order:
            instances[cell] += instances[name] * modules[name]["num_cells_by_type"].get(cell, 0)
    return instances


def _check_options(target: str, liberty: Path | None, netlist: Path | None) -> None:
    if target not in TARGETS:
        raise unknown("target", target, TARGETS)
    if target != "asic" and (liberty or netlist):
        raise FxError(
            "--liberty and --netlist are for --target asic (with make, TARGET=asic); "
            "add that, or drop them"
        )
    if netlist and netlist.is_dir():
        raise FxError(f"{netlist}: is a folder; give the netlist's file, such as gates.v")
    if liberty and netlist and liberty.exists() and netlist.exists() and netlist.samefile(liberty):
        raise FxError(f"{netlist}: is the cell library; give the netlist a file of its own")


def _by_block(
    costs: dict[str, Counter[str]], instances: Counter[str], blocks: Mapping[str, str]
) -> dict[str, dict[str, int]]:
    sums = {block: dict.fromkeys(costs[TOP], 0) for block in blocks.values()}
    for name, cost in costs.items():
        for key, amount in cost.items():
            sums[blocks[name]][key] += instances[name] * amount
    return sums


def synthesize(
    design: Design,
    target: str = "xilinx",
    *,
    liberty: str | Path | None = None,
    netlist: str | Path | None = None,
    dont_use: Sequence[str] = (),
) -> Cost:
    """For "asic", `liberty` is the cell library, and `netlist` gets the gates as Verilog.

    `dont_use` has patterns, such as "*_X32", of more cells to leave out.
    """
    liberty, netlist = (Path(path) if path else None for path in (liberty, netlist))
    if dont_use and not liberty:
        raise FxError("--dont-use names cells of a library; add --target asic --liberty FILE")
    dont_use = [dont_use] if isinstance(dont_use, str) else dont_use
    _check_options(target, liberty, netlist)
    library = read_library(liberty, dont_use) if liberty else None
    blocks, timing, no_timing = kept_modules(design), None, None
    with elaborated(design, TOP, target) as (folder, script):
        if target == "asic":
            script += _ASIC_FLOW
        else:
            script += [FPGA_FLOWS[target].format(top=TOP), _STATISTICS]
        if library:
            script += mapping_commands(library, folder)
        elif netlist:
            script += _WRITE
        run_yosys("\n".join(script), folder)
        modules = _modules(folder / "cells.json")
        order = [name for name in blocks if name in modules]
        costs = {name: _own_cost(target, modules[name]) for name in order}
        if library:
            mapped = _modules(folder / "mapped.json")
            add_buffers(mapped, order)
            for name in order:
                costs[name]["area"] = round(own_area(mapped, name))
            if netlist:
                (folder / "mapped.json").write_text(json.dumps({"modules": mapped}))
                read = ["read_json mapped.json", f"hierarchy -top {TOP}"]
                run_yosys("\n".join(read + _WRITE), folder)
            try:
                timing = longest_paths(mapped, blocks, library, folder)
            except FxError as error:
                no_timing = str(error)
        if netlist:
            with replacing(netlist) as scratch:
                shutil.copy(folder / "netlist.v", scratch)
    return Cost(target, _by_block(costs, _instances(modules, order), blocks), timing, no_timing)
