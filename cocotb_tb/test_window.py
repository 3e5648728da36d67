"""fx_window: the order of its commands, while stand-ins for the other blocks take random times."""

from collections import deque
from typing import Any

from fxmodel.cocotb_tb.bench import Bench, bench, unpack

from fxmodel.hardware.rtl import tuser

_ACTIONS = TAKE, DETECT, DECODE, EMIT = ("take", "detect", "decode", "emit")


class Commands:
    """The commands that are due. Positions count on from frame to frame, in a ring of slots."""

    def __init__(self, tb: Bench) -> None:
        self.tb, self.slots = tb, tb.rtl["BANKS"] * tb.rtl["PAGES"]
        table = tb.vectors.table("window_expected")
        self.due = deque(
            dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)
        )
        self.frame = self.start = 0

    @property
    def where(self) -> str:
        return f"frame {self.frame}, position {self.due[0]['position'][0]}" if self.due else "end"

    def check(self, action: str, slots: dict[int, int], **seen: Any) -> None:
        """`slots` is where the RTL has the command's positions, by how much older they are."""
        where, tb = self.where, self.tb
        if not self.due:
            tb.fail(f"a command to {action} came after the last frame")
        due = self.due.popleft()
        tb.compare(where, "the command", [action], [_ACTIONS[due["action"][0]]])
        for name, values in seen.items():
            tb.compare(f"{where}, {action}", name, values, due[name])
        position = int(due["position"][0])
        for age, slot in slots.items():
            expected = (self.start + position - age) % self.slots
            tb.compare(f"{where}, {action}", "the slot", [slot], [expected])
        if action == EMIT and due["last"][0]:
            self.frame, self.start = self.frame + 1, self.start + position + 1

    def watch(self, ready: bool) -> tuple[int, int, int, int]:
        """Check the commands of the clock that has just ended, and return which there were."""
        tb, banks, span = self.tb, self.tb.rtl["BANKS"], self.tb.shape["memory"] + 1

        def read(name: str) -> int:
            return tb.read(self.where, name)

        take, detect, decode, emit = (read(f"{action}_o") for action in _ACTIONS)
        if take:
            self.check(TAKE, {})
        if detect:
            slot = read("page_o") * banks + detect.bit_length() - 1
            self.check(DETECT, {0: slot}, fresh=[read("fresh_o")])
        if decode and ready:
            present = unpack(tb.dut.present_o.value, 1, span)
            pages = unpack(tb.dut.pages_o.value, tb.rtl["PAGE_BITS"], span)
            in_banks = unpack(tb.dut.banks_o.value, tb.rtl["BANK_BITS"], span)
            slots = {
                d: (pages[d] or 0) * banks + (in_banks[d] or 0) for d in range(span) if present[d]
            }
            self.check(DECODE, slots, present=present[::-1], fresh=[read("check_fresh_o")])
        if emit:
            slot = read("emit_page_o") * banks + read("emit_bank_o")
            self.check(EMIT, {0: slot}, last=[read("emit_last_o")])
        return take, detect, decode and ready, emit


@bench
async def window(tb: Bench) -> None:
    staged = deque(
        (frame.tuser, position == frame.positions - 1)
        for frame in tb.vectors.frames
        for position in range(frame.positions)
    )
    quiet = deque(tb.vectors.table("window_input")["quiet"].ravel())
    commands, wait = Commands(tb), tb.random.randint
    detecting, decoding, emitting, cleared = [0] * tb.rtl["BANKS"], 0, 0, 0
    tb.drive(alphas_i=0, betas_i=0, penalties_i=0)
    await tb.power_up("staged_i", "detecting_i", "decoding_i", "emit_ready_i", "emitted_i")

    while commands.due:
        word, last = staged[0] if staged else (0, False)
        fields = tuser.unpack(word)
        flags = tuser.unpack(fields["flags"], tuser.FLAGS)
        ready = wait(0, 3) > 0
        tb.drive(
            staged_i=bool(staged) and wait(0, 1),
            last_i=last,
            window_i=max(fields["window"], 1),
            iterations_i=max(fields["iterations"], 1),
            detect_always_i=flags["detect_every_iteration"],
            early_stop_i=flags["early_stop"],
            detecting_i=sum(1 << bank for bank, left in enumerate(detecting) if left > 0),
            decode_ready_i=ready,
            decoding_i=decoding > 0,
            emit_ready_i=emitting <= 0 and wait(0, 1),
            emitted_i=emitting == 1,
        )
        await tb.tick(commands.where)
        busy = decoding > 0, max(detecting) > 0
        take, detect, decode, emit = commands.watch(ready)
        if (busy[0] and (take or detect or emit)) or (busy[1] and (take or decode or emit)):
            tb.fail(f"{commands.where}: a command came while another block was still at work")
        if take:
            staged.popleft()
        detecting = [wait(1, 5) if detect >> b & 1 else n - 1 for b, n in enumerate(detecting)]
        decoding = wait(1, 5) if decode else decoding - 1
        emitting = wait(1, 3) if emit else emitting - 1
        clear = tb.read(commands.where, "clear_o")
        if clear and not cleared and quiet:
            tb.drive(quiet_i=quiet.popleft())
        cleared = clear
