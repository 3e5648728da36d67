"""What the RTL costs, from Yosys: block by block, for an FPGA family or a cell library.

The modules that repeat, such as a detector lane, are synthesized once and counted as often as they
occur. That makes a full-size design quick, and forgoes only the optimizations across their ports.
"""

import json
import re
import shutil
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fxmodel.design.spec import Design
from fxmodel.design.values import unknown
from fxmodel.errors import FxError
from fxmodel.files import replacing
from fxmodel.hardware.rtl.parameters import TOP, reference_files, rtl_parameters
from fxmodel.hardware.tools.programs import scratch_folder
from fxmodel.hardware.tools.yosys import YOSYS, require, run_yosys

TARGETS = ("xilinx", "ecp5", "asic")

# The modules that keep their borders, each after those inside it, and the block that it counts for.
_BLOCKS = {
    "fx_input": "input",
    "fx_samples": "samples",
    "fx_trellis": "detector",
    "fx_detector": "detector",
    "fx_interleaver": "interleaver",
    "fx_exchange": "interleaver",
    "fx_bank": "totals",
    "fx_totals": "totals",
    "fx_check_lane": "decoder",
    "fx_edge": "decoder",
    "fx_decoder": "decoder",
    "fx_window": "window",
    "fx_output": "output",
    "fx_datapath": "totals",
    TOP: "totals",
}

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

_READ = "read_slang -j 1 --unroll-limit 10000000"
_STATISTICS = "tee -q -o cells.json stat -json"

FPGA_FLOWS = {
    "xilinx": "synth_xilinx -family xc7 -noiopad -noclkbuf -nodsp -nowidelut -top {top}",
    "ecp5": "synth_ecp5 -noflatten -nodsp -nowidelut -top {top}",
}


@dataclass(frozen=True)
class Cost:
    """FPGA: luts, ram_luts (LUTs used as RAM, on top of those), flip_flops, ram_blocks (18 kbit).

    ASIC: gates, flip_flops, ram_bits and, with a library, the area of all but the RAMs.
    """

    target: str
    blocks: dict[str, dict[str, int]]

    @property
    def total(self) -> dict[str, int]:
        keys = next(iter(self.blocks.values()))
        return {key: sum(block[key] for block in self.blocks.values()) for key in keys}


@contextmanager
def elaborated(design: Design, top: str, target: str) -> Iterator[tuple[Path, list[str]]]:
    """A scratch folder with the RTL, and the commands that read `top` and refuse any latch."""
    differential = rtl_parameters(design).constants["DIFFERENTIAL"]
    require(YOSYS)
    kept = list(_BLOCKS)[: list(_BLOCKS).index(top) + 1]
    kept = [name for name in kept if differential or _BLOCKS[name] != "detector"]
    files = reference_files(design)
    inner = " ".join(name for name in files if name.removesuffix(".sv") not in _BLOCKS)
    script = [f"{_READ} -D FX_{target.upper()} {inner} {name}.sv --top {name}" for name in kept]
    with scratch_folder(files) as folder:
        yield folder, [*script, f"hierarchy -top {top}", "select -assert-none t:$*latch* t:$sr"]


def _asic_flow(liberty: bool) -> list[str]:
    """Tables become logic. RAMs stay whole, for a memory compiler."""
    mapping = ["dfflibmap -liberty cells.lib", "abc -liberty cells.lib", "opt_clean -purge"]
    areas = "tee -q -o area.json stat -json -liberty cells.lib t:* t:fx_* t:$mem* %u %d"
    return [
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
        *([*mapping, areas] if liberty else []),
    ]


def _modules(path: Path) -> dict[str, Any]:
    modules = json.loads(path.read_text())["modules"]
    return {name.lstrip("\\"): module for name, module in modules.items()}


def cell_cost(target: str, cells: Mapping[str, int]) -> Counter[str]:
    """Of so many cells of each type, without the kept modules among them."""
    cost = Counter({key: 0 for key, _ in _CELLS[target].values()})
    for cell, count in cells.items():
        if cell in _BLOCKS or cell == "$scopeinfo":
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


def _instances(modules: dict[str, Any]) -> Counter[str]:
    instances = Counter({TOP: 1})
    for name in filter(modules.__contains__, reversed(_BLOCKS)):
        for cell in _BLOCKS:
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
    if liberty and not liberty.is_file():
        raise FxError(f"{liberty}: no such file; give the path of a Liberty (.lib) file")
    if netlist and netlist.is_dir():
        raise FxError(f"{netlist}: is a folder; give the netlist's file, such as gates.v")
    if liberty and netlist and netlist.exists() and netlist.samefile(liberty):
        raise FxError(f"{netlist}: is the cell library; give the netlist a file of its own")


def synthesize(
    design: Design,
    target: str = "xilinx",
    *,
    liberty: str | Path | None = None,
    netlist: str | Path | None = None,
) -> Cost:
    """For "asic", `liberty` is the cell library, and `netlist` gets the gates as Verilog."""
    liberty, netlist = (Path(path) if path else None for path in (liberty, netlist))
    _check_options(target, liberty, netlist)
    with elaborated(design, TOP, target) as (folder, script):
        if target == "asic":
            script += _asic_flow(liberty is not None)
        else:
            script += [FPGA_FLOWS[target].format(top=TOP), _STATISTICS]
        if liberty:
            shutil.copy(liberty, folder / "cells.lib")
        if netlist:
            script += ["splitnets", "opt_clean -purge", "write_verilog -noattr netlist.v"]
        run_yosys("\n".join(script), folder)
        modules = _modules(folder / "cells.json")
        costs = {name: _own_cost(target, module) for name, module in modules.items()}
        if liberty:
            for name, module in _modules(folder / "area.json").items():
                costs[name]["area"] = round(module.get("area", 0))
        if netlist:
            with replacing(netlist) as scratch:
                shutil.copy(folder / "netlist.v", scratch)
    keys = dict.fromkeys(key for cost in costs.values() for key in cost)
    blocks = {block: dict.fromkeys(keys, 0) for block in _BLOCKS.values()}
    instances = _instances(modules)
    for name, cost in costs.items():
        for key, amount in cost.items():
            blocks[_BLOCKS[name]][key] += instances[name] * amount
    return Cost(target, blocks)
