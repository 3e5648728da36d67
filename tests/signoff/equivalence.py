"""Proofs that a mutant cannot be told from the design, by any inputs and resets.

Two whole receivers side by side are too much for a prover. So the mutant gets its own copy of only
the registers within some clocks of the fault, and shares the others with the design. If all that
the copy hands on to shared registers and to the ports is always what the design does, the two are
equivalent. ABC proves that, from a state of all zeros and a reset.
"""

import subprocess
from importlib.util import find_spec
from pathlib import Path

from fxmodel.design.spec import Design
from fxmodel.hardware.rtl.parameters import TOP, rtl_parameters
from fxmodel.hardware.tools.cache import cached
from fxmodel.hardware.tools.programs import scratch_folder, write_files
from fxmodel.hardware.tools.yosys import run_yosys
from signoff.netlist import SELECT_BITS

_DEPTHS = (0, 1, 3)  # clocks from the fault that are tried in turn
_SECONDS = 4  # of CPU time for each

# What can be seen from outside: a beat counts only while it is valid.
_SEEN = """
module seen (
    input [{bits}-1:0] mutant_i, input clk_i, rst_i, s_axis_tlast, s_axis_tvalid, m_axis_tready,
    input [{IN_DATA_BITS}-1:0] s_axis_tdata, input [{USER_BITS}-1:0] s_axis_tuser,
    output s_axis_tready, m_axis_tvalid, output [{OUT_DATA_BITS}+2:0] beat);
  wire [{OUT_DATA_BITS}-1:0] m_axis_tdata;
  wire [1:0] m_axis_tuser;
  wire m_axis_tlast;
  reg started = 0;
  always @(posedge clk_i) started <= 1;
  {top} inner (.*, .rst_i(rst_i || !started));
  assign beat = m_axis_tvalid ? {{m_axis_tlast, m_axis_tuser, m_axis_tdata}} : 0;
endmodule
"""
# A table with 16 bits an entry is a multiplexer. As a general shifter it would take gigabytes.
_TABLES = r"""
module \$shiftx (A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  parameter [B_WIDTH-1:0] _TECHMAP_CONSTMSK_B_ = 0, _TECHMAP_CONSTVAL_B_ = 0;
  localparam ZEROS = 1 << B_WIDTH - 1 | 15;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  localparam OTHER = B_WIDTH < 6 || A_WIDTH != 1 << B_WIDTH - 1 || Y_WIDTH > 16
      || (_TECHMAP_CONSTMSK_B_ & ~_TECHMAP_CONSTVAL_B_ & ZEROS) != ZEROS;
  wire _TECHMAP_FAIL_ = OTHER;
  wire [15:0] entry;
  if (!OTHER)
    \$bmux #(.WIDTH(16), .S_WIDTH(B_WIDTH - 5)) pick (.A(A), .S(B[B_WIDTH-2:4]), .Y(entry));
  assign Y = entry;
endmodule
"""
_TO_GATES = """
read_rtlil mutants.il; read_verilog -sv seen.sv; hierarchy -top seen; proc; flatten
memory_map; dffunmap; opt_expr; opt_clean -purge; techmap -map tables.v
bmuxmap; demuxmap; techmap; opt_clean; aigmap
setundef -undriven -zero; write_aiger -ascii -symbols gates.aag
"""


class Graph:
    """An and-inverter graph in AIGER's numbering. Equal gates are one gate."""

    def __init__(self, sources: int) -> None:
        self.sources, self.gates = sources, dict[tuple[int, int], int]()

    def both(self, a: int, b: int) -> int:
        a, b = (a, b) if a > b else (b, a)
        if b == 0 or a == b ^ 1:
            return 0
        if b in (1, a):
            return a
        return self.gates.setdefault((a, b), 2 * (self.sources + len(self.gates) + 1))

    def same(self, a: int, b: int) -> int:
        return self.both(self.both(a, b ^ 1) ^ 1, self.both(a ^ 1, b) ^ 1)

    def aiger(self, nexts: list[int], bad: int) -> bytes:
        inputs, count = self.sources - len(nexts), len(self.gates)
        head = f"aig {self.sources + count} {inputs} {len(nexts)} 1 {count}"
        data = bytearray("".join(f"{line}\n" for line in (head, *nexts, bad)).encode())
        for (a, b), gate in self.gates.items():
            for step in (gate - a, a - b):
                while step > 127:
                    data.append(step & 127 | 128)
                    step >>= 7
                data.append(step)
        return bytes(data)


class Prover:
    """For the mutants in a folder from `netlist.draw`."""

    def __init__(self, design: Design, folder: Path) -> None:
        seen = _SEEN.format(top=TOP, bits=SELECT_BITS, **rtl_parameters(design).constants)

        def make(made: Path) -> None:
            netlist = (folder / "mutants.il").read_bytes()
            texts = {"seen.sv": seen.encode(), "tables.v": _TABLES.encode()}
            write_files(texts | {"mutants.il": netlist}, made)
            run_yosys(_TO_GATES, made)

        gates = cached("mutants", (folder.name, seen, _TABLES, _TO_GATES), make) / "gates.aag"
        head, *lines = gates.read_text().splitlines()
        self.inputs, latches, outputs, count = map(int, head.split()[2:6])
        rows = [
            tuple(map(int, row.split()))
            for row in lines[self.inputs :][: latches + outputs + count]
        ]
        self.ends = [row[1] for row in rows[:latches]] + [
            row[0] for row in rows[latches:][:outputs]
        ]
        self.gates, self.latches = rows[latches + outputs :], latches
        names = dict(line.split()[::-1] for line in lines if line[0] == "i")
        self.select = [int(names[f"mutant_i[{k}]"][1:]) + 1 for k in range(SELECT_BITS)]

    def _copy(self, graph: Graph, number: int, own: list[int]) -> list[int]:
        """The next values and then the outputs, of a mutant with its `own` registers."""
        shared = self.inputs + self.latches
        nodes = [2 * k for k in range(shared + 1)]
        for bit, node in enumerate(self.select):
            nodes[node] = number >> bit & 1
        for k, latch in enumerate(own):
            nodes[self.inputs + 1 + latch] = 2 * (shared + 1 + k)
        for _, a, b in self.gates:
            nodes.append(graph.both(nodes[a >> 1] ^ a & 1, nodes[b >> 1] ^ b & 1))
        return [nodes[end >> 1] ^ end & 1 for end in self.ends]

    def is_equivalent(self, number: int) -> bool:
        graph = Graph(self.inputs + 2 * self.latches)
        right, own = self._copy(graph, 0, []), list[int]()
        for depth in range(max(_DEPTHS) + 1):
            wrong = self._copy(graph, number, own)
            differing = sorted({k for k, end in enumerate(wrong) if end != right[k]} - set(own))
            further = [k for k in differing if k < self.latches]
            if depth in _DEPTHS or not further:
                agree = 1
                for k in differing:
                    agree = graph.both(agree, graph.same(right[k], wrong[k]))
                nexts = [*right[: self.latches], *(wrong[k] for k in own)]
                nexts += [0] * (self.latches - len(own))
                verdict = True if agree == 1 else _holds(graph.aiger(nexts, agree ^ 1))
                if verdict or not further or (verdict is None and depth):
                    return bool(verdict)
            own += further
        return False


def _holds(aiger: bytes) -> bool | None:
    """Whether the output is never 1. None if ABC could not tell in time."""
    abc = Path(find_spec("pyosys").origin).with_name("yosys-abc")
    script = "&r miter.aig; &scl; &put; pdr; sat"  # the last answers if no register is left
    words = "sh", "-c", f'ulimit -c 0; ulimit -t {_SECONDS}; exec "$0" -c "$1"', abc, script
    with scratch_folder({"miter.aig": aiger}) as folder:
        log = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False).stdout
    if "Property proved" in log or "UNSATISFIABLE" in log:
        return True
    return False if "was asserted" in log or "SATISFIABLE" in log else None
