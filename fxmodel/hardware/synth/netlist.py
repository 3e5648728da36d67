"""A netlist of standard cells, as Yosys writes it in JSON: its area, and buffers between modules.

ABC buffers the gates inside one module. It sees neither that a net goes on to fifty lanes, nor the
pins of flip-flops and RAMs. Those loads get their trees here.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

from fxmodel.hardware.synth.hierarchy import CLOCK
from fxmodel.hardware.synth.library import INVERTER

Json = dict[str, Any]
Sink = tuple[float, list, int]  # a load, and the place in a pin's list of nets that it hangs on

RAM = "$mem_v2"

# Loads are in inputs of the library's plain inverter.
_MOST_LOAD = 10  # from here on, two more stages are faster than none
_FAN_OUT = 4


def pins(cell: Json, direction: str) -> Iterator[tuple[str, list]]:
    for pin, nets in cell["connections"].items():
        if cell["port_directions"][pin] == direction:
            yield pin, nets


def ports(module: Json, direction: str) -> Iterator[tuple[str, list]]:
    for name, port in module["ports"].items():
        if port["direction"] == direction:
            yield name, port["bits"]


def is_library_cell(modules: Json, kind: str) -> bool:
    return kind != RAM and "blackbox" in modules[kind]["attributes"]


def own_area(modules: Json, name: str) -> float:
    """Without RAMs and the modules inside."""
    kinds = (cell["type"] for cell in modules[name]["cells"].values() if cell["type"] != RAM)
    return sum(float(modules[kind]["attributes"].get("area", 0)) for kind in kinds)


def _shares(sinks: list[Sink]) -> Iterator[list[Sink]]:
    share: list[Sink] = []
    for sink in sinks:
        if share and _load([*share, sink]) > _FAN_OUT:
            yield share
            share = []
        share.append(sink)
    yield share


def _load(sinks: Iterable[Sink]) -> float:
    return sum(load for load, _, _ in sinks)


def _buffer(
    module: Json, modules: Json, loads: dict[tuple[str, str, int], float]
) -> dict[int, list[Sink]]:
    """Adds the trees of one module. Returns the sinks that then hang on each net."""
    (inverter,) = modules[INVERTER]["cells"].values()
    ((source, _),), ((drain, _),) = pins(inverter, "input"), pins(inverter, "output")
    clock = module["ports"].get(CLOCK, {}).get("bits")

    def is_gate(cell: Json) -> bool:
        return is_library_cell(modules, cell["type"]) and clock not in cell["connections"].values()

    cells = [(cell, is_gate(cell)) for cell in module["cells"].values()]
    sized = {nets[0] for cell, gate in cells if gate for _, nets in pins(cell, "output")}
    sinks = defaultdict(list)
    for cell, gate in cells:
        for pin, nets in pins(cell, "input"):
            for k, net in enumerate(nets):
                if isinstance(net, int) and [net] != clock and not (gate and net in sized):
                    # Yosys repeats a RAM's one write enable for each bit of the word.
                    share = 1 / len(nets) if pin == "WR_EN" else 1
                    sinks[net].append((loads.get((cell["type"], pin, k), share), nets, k))

    named = (net for wire in module["netnames"].values() for net in wire["bits"])
    fresh = count(1 + max(net for net in named if isinstance(net, int)))

    def invert(net: int, share: list[Sink]) -> Sink:
        made, feed = next(fresh), [net]
        for _, nets, k in share:
            nets[k] = made
        module["cells"][f"$tree{made}"] = inverter | {"connections": {source: feed, drain: [made]}}
        return 1, feed, 0

    for net in sinks:
        while _load(sinks[net]) > _MOST_LOAD:
            for _ in range(2):
                sinks[net] = [invert(net, share) for share in _shares(sinks[net])]
    return sinks


def add_buffers(modules: Json, order: Iterable[str]) -> None:
    """Put trees of inverter pairs on the heavy nets of these modules, the innermost first."""
    farads = {
        (kind, pin, 0): float(module["netnames"][pin]["attributes"].get("capacitance", 0))
        for kind, module in modules.items()
        if is_library_cell(modules, kind)
        for pin, _ in ports(module, "input")
    }
    (inverter,) = modules[INVERTER]["cells"].values()
    unit = farads[inverter["type"], next(pins(inverter, "input"))[0], 0]
    loads = {pin: load / unit for pin, load in farads.items() if unit}
    for name in order:
        sinks = _buffer(modules[name], modules, loads)
        for port, nets in ports(modules[name], "input"):
            loads |= {(name, port, k): _load(sinks.get(net, ())) for k, net in enumerate(nets)}
