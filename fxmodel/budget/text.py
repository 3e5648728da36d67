"""A budget as words and tables, the same on the terminal and in the report."""

from collections.abc import Sequence

from fxmodel.budget.records import MECHANISMS
from fxmodel.sweep.report.text import Record, Table, choice_text, decibels

_SHOWN_SIZES = 6


def title(budget: Record) -> str:
    return choice_text(budget.get("choice", {})) or budget["name"]


def _outer(record: Record) -> str:
    outer = record["outer"]
    return f"{outer['name']} × {outer['depth']}" if outer["t"] else "none"


def _limit(record: Record) -> str:
    return record["reason"] or f"{MECHANISMS[record['limit']]} ({record['method']})"


def answer_lines(budget: Record) -> list[tuple[str, str]]:
    if budget["esn0_db"] is None:
        return [("no figure", budget["reason"])]
    return [
        ("Es/N0", f"{budget['esn0_db']:.2f} dB, {budget['method']}"),
        ("OSNR", f"{budget['osnr_db']:.2f} dB at 32 GBd"),
        ("net coding gain", f"{budget['net_coding_gain_db']:.2f} dB"),
        (
            "pre-FEC BER",
            f"{budget['pre_fec_ber']:.2e} coherent, {budget['raw_ber']:.2e} as decided",
        ),
        ("outer code", _outer(budget)),
        ("overhead", f"{budget['overhead']:.2%}"),
        ("limited by", MECHANISMS[budget["limit"]]),
    ]


def _cells(record: Record) -> list[str]:
    figures = (decibels(record[key]) for key in ("esn0_db", "net_coding_gain_db"))
    return [_outer(record), *figures, f"{record['overhead']:.2%}", _limit(record)]


_ANSWER = ["outer code", "Es/N0", "net gain", "overhead", "limited by"]


def outer_table(budget: Record) -> Table:
    return _ANSWER, [_cells(record) for record in budget["outers"]]


def ranking_table(budgets: Sequence[Record]) -> Table:
    rows = [[title(it), f"{it['memory_bits'] / 1000:.1f}", *_cells(it)] for it in budgets]
    return ["variant", "memory, kbit", *_ANSWER], rows


def _rate(point: Record, name: str) -> list[str]:
    value, low, high, method = (point[name + end] for end in ("", "_low", "_high", "_method"))
    if value is None:
        return [f"< {high:.1e}", "-", "none counted"]
    return [f"{value:.1e}", f"{low:.0e} .. {high:.0e}", method] if high else ["-"] * 3


def point_table(budget: Record) -> Table:
    names = "stalls_per_position", "residual_ber"
    rows = [
        [f"{point['esn0_db']:g}", *(cell for name in names for cell in _rate(point, name))]
        for point in budget["points"]
    ]
    beside = ["95% within", "how"]
    return ["Es/N0", "stalls a position", *beside, "residual BER", *beside], rows


def _estimate(point: Record, estimator: str, name: str) -> str:
    found = point[estimator] and point[estimator].get(name, point[estimator])
    return "-" if not found else found["doubt"] or f"{found['value']:.1e}"


def _sizes(sizes: Record) -> str:
    words = [f"{size}: {events}" for size, events in sizes.items()]
    rest = [f"up to {[*sizes][-1]}: {sum([*sizes.values()][_SHOWN_SIZES:])}"] if words else []
    return ", ".join(words[:_SHOWN_SIZES] + rest * (len(words) > _SHOWN_SIZES)) or "-"


def evidence_table(budget: Record) -> Table:
    rows = [
        [
            f"{point['esn0_db']:g}",
            f"{point['counted']['bits']:.1e}",
            str(point["counted"]["stalls"]),
            _estimate(point, "splitting", "stalls_per_position"),
            _estimate(point, "scaling_law", ""),
            _estimate(point, "planting", "residual_ber"),
            _sizes(point["counted"]["event_sizes"]),
        ]
        for point in budget["points"]
    ]
    stalls = ["stalls", "rate by splitting", "by scaling law"]
    return ["Es/N0", "bits counted", *stalls, "BER by planting", "events by size"], rows
