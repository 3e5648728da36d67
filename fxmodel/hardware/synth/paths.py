"""The longest paths of a netlist of standard cells, from OpenSTA.

The clock is ideal and wires are the library's wire-load model. RAMs and the top's ports are timed
as if a plain flip-flop stood at each pin.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import TOP
from fxmodel.hardware.synth.hierarchy import CLOCK, DATAPATH
from fxmodel.hardware.synth.library import INVERTER, REGISTER, Library
from fxmodel.hardware.synth.netlist import RAM, Json, is_library_cell, pins, ports
from fxmodel.hardware.tools.distribution import opensta_command
from fxmodel.hardware.tools.programs import run_tool

_PERIOD_NS = 10
_STAGES = (6, 8)  # of two inverter chains: they differ by a rise and a fall, at settled slopes
_CLOCK_NET = 0
_REPORT = re.compile(r"Startpoint: (\S+).*?Endpoint: (\S+).*?(\S+) +slack", re.DOTALL)


@dataclass(frozen=True)
class Paths:
    """A path includes its first flip-flop's delay and its last one's setup time."""

    longest_ns: float
    longest_fo4: float
    fo4_ns: float  # the delay of the library's plain inverter when it drives four more
    critical_path: tuple[str, str]  # the registers that it starts and ends at
    blocks_fo4: dict[str, float]  # the longest path that ends in each block
    ram_margin_ns: float  # a RAM's read may be this much slower than a flip-flop, at no cost


@dataclass
class _Flat:
    """The netlist without hierarchy. A cell's name starts with its group, for OpenSTA to match."""

    modules: Json
    blocks: Mapping[str, str]
    cells: list[tuple[str, str, dict[str, int]]] = field(default_factory=list)  # type, name, pins
    same: dict[int, int] = field(default_factory=dict)  # a net, and the one that drives it
    labels: dict[str, str] = field(default_factory=dict)  # of the registers, in the RTL's words
    fresh: Iterator[int] = field(default_factory=lambda: count(_CLOCK_NET + 1))

    def unit(self, name: str, group: str, label: str, **nets: int) -> None:
        given = {port: [net] for port, net in {CLOCK: _CLOCK_NET, **nets}.items()}
        inputs = {port: nets for port, nets in given.items() if port != "y"}
        (made,) = self.add(name, label, inputs, group)["y"]
        if "y" in nets:
            self.same[nets["y"]] = made

    def add(self, name: str, place: str, inputs: dict[str, list], group: str) -> dict[str, list]:
        """One instance of a module. Returns the nets of its outputs; a constant is None."""
        module = self.modules[name]
        known: dict[int | str, int | None] = {}
        for port, nets in ports(module, "input"):
            known |= dict(zip(nets, inputs.get(port, ()), strict=False))

        def flat(nets: list) -> list:
            for net in nets:
                if net not in known:
                    known[net] = next(self.fresh) if isinstance(net, int) else None
            return [known[net] for net in nets]

        names = _net_names(module) if name in self.blocks else {}
        first: dict[str, dict[str, list]] = {}
        for instance, cell in module["cells"].items():
            kind = cell["type"]
            if is_library_cell(self.modules, kind):
                wired = {pin: flat(nets)[0] for pin, nets in cell["connections"].items() if nets}
                outputs = [names.get(nets[0]) for _, nets in pins(cell, "output") if nets]
                self._cell(kind, wired, group, place, outputs)
                continue
            given = {pin: flat(nets) for pin, nets in pins(cell, "input")}
            if kind == RAM:
                if "0" in cell["parameters"]["RD_CLK_ENABLE"]:
                    raise FxError(f"the RAM {place}{instance} is read without a register")
                self._ram(given, flat(cell["connections"]["RD_DATA"]), group, place + instance)
                continue
            # The ring's slots are alike. So one stands for all, and is its own neighbour.
            if name != DATAPATH or kind not in first:
                first[kind] = self.add(kind, f"{place}{instance}.", given, self.blocks[kind])
            for pin, nets in pins(cell, "output"):
                self.same |= dict(zip(flat(nets), first[kind][pin], strict=True))
        return {port: flat(nets) for port, nets in ports(module, "output")}

    def _cell(self, kind: str, nets: dict[str, int], group: str, place: str, names: list) -> None:
        name = f"c{len(self.cells)}"
        if _CLOCK_NET in nets.values():
            name = f"{group}_{name}"
            self.labels[name] = place + next(filter(None, names), "")
        self.cells.append((kind, name, nets))

    def _ram(self, inputs: dict[str, list], data: list, group: str, label: str) -> None:
        for net in {net for nets in inputs.values() for net in nets} - {None, _CLOCK_NET}:
            self.unit(REGISTER, group, f"{label} (RAM)", a=net)
        for net in data:
            self.unit(REGISTER, "ram", f"{label} (RAM)", y=net)

    def chain(self, stages: int) -> None:
        net = next(self.fresh)
        self.unit(REGISTER, "start", "", y=net)
        for _ in range(stages):
            made = [self.add(INVERTER, "", {"a": [net]}, "")["y"][0] for _ in range(4)]
            net = made[0]
        self.unit(REGISTER, f"chain{stages}", "", a=net)

    def verilog(self) -> Iterator[str]:
        def driver(net: int | None) -> int | None:
            while net in self.same:
                net = self.same[net]
            return net

        yield f"module flat (n{_CLOCK_NET});\ninput n{_CLOCK_NET};\n"
        for kind, name, nets in self.cells:
            driven = ((pin, driver(net)) for pin, net in nets.items())
            wires = ", ".join(f".{pin}(n{net})" for pin, net in driven if net is not None)
            yield f"{kind} {name} ({wires});\n"
        yield "endmodule\n"


def _net_names(module: Json) -> dict[int, str]:
    """Of a net's names, a register's if it has one."""
    wires = [(name, wire) for name, wire in module["netnames"].items() if not wire["hide_name"]]
    wires.sort(key=lambda each: "_q" in each[0])
    return {net: f"{name}[{k}]" for name, wire in wires for k, net in enumerate(wire["bits"])}


def _group(cell: str) -> str:
    return cell.rpartition("_")[0]


def longest_paths(
    modules: Json, blocks: Mapping[str, str], library: Library, folder: Path
) -> Paths:
    """`blocks` gives each module's block, and `folder` holds the library as cells.lib."""
    if not library.timed:
        raise FxError("the library has no delay tables (cell_rise); give one that has")
    command, variables = opensta_command()
    flat = _Flat(modules, blocks)
    for stages in _STAGES:
        flat.chain(stages)
    bare = sorted({net for _, _, nets in flat.cells for net in nets.values()} - {None, *flat.same})
    inputs = {CLOCK: [_CLOCK_NET]}
    for port, nets in ports(modules[TOP], "input"):
        for net in inputs.setdefault(port, [next(flat.fresh) for _ in nets]):
            if port != CLOCK:
                flat.unit(REGISTER, "port", port, y=net)
    for port, nets in flat.add(TOP, "", inputs, blocks[TOP]).items():
        for net in nets:
            flat.unit(REGISTER, "output", port, a=net)
    with (folder / "flat.v").open("w") as file:
        file.writelines(flat.verilog())

    chains = [f"chain{stages}" for stages in _STAGES]
    groups = {_group(name) for name in flat.labels}
    ends = [group for group in (*dict.fromkeys(blocks.values()), *chains) if group in groups]
    queries = [f"-to [get_cells {group}_*]" for group in ends]
    queries += ["-from [get_cells ram_*]"] * ("ram" in groups)
    script = [
        "read_liberty cells.lib; read_verilog flat.v; link_design flat; set_cmd_units -time ns",
        f"create_clock -period {_PERIOD_NS} n{_CLOCK_NET}",
        *(f"set_load 0 [get_nets n{net}]" for net in bare),  # the chains have no wires
        *(f"report_checks -digits 5 {query}" for query in queries),
    ]
    (folder / "paths.tcl").write_text("\n".join([*script, ""]))
    words = [*command, "-no_init", "-no_splash", "-exit", "paths.tcl"]
    log = run_tool(words, folder, "OpenSTA failed", **variables)
    found = [(_PERIOD_NS - float(slack), start, end) for start, end, slack in _REPORT.findall(log)]
    worst = {_group(end): ns for ns, _, end in sorted(found)}
    complaints = [line[:200] for line in log.splitlines() if line.startswith("Error")]
    if complaints or not worst.keys() > set(chains):  # it exits with 0 whatever went wrong
        raise FxError("\n".join(["OpenSTA cannot time this library", *complaints[:4]]))
    fo4 = (worst[chains[1]] - worst[chains[0]]) / (_STAGES[1] - _STAGES[0])
    longest, start, end = max(path for path in found if _group(path[2]) not in chains)
    from_ram = max((ns for ns, first, _ in found if _group(first) == "ram"), default=longest)
    return Paths(
        round(longest, 3),
        round(longest / fo4, 1),
        round(fo4, 5),
        (flat.labels[start], flat.labels[end]),
        {block: round(worst[block] / fo4, 1) for block in blocks.values() if block in worst},
        round(longest - from_ram, 3),
    )
