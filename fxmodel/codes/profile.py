"""From a degree profile to whole numbers of circulant columns."""

from fractions import Fraction

from fxmodel.design.spec import CodeSpec
from fxmodel.errors import FxError


def profile_rows(spec: CodeSpec) -> int:
    """How many circulant rows the code has."""
    columns, rest = divmod(spec.length, spec.circulant)
    if rest:
        raise FxError(
            f"code.length = {spec.length} is no multiple of code.circulant = {spec.circulant}; "
            f"try {(columns + 1) * spec.circulant}"
        )
    rows = round(columns * (1 - _exact(spec.rate)))
    if not 0 < rows < columns:
        raise FxError(
            f"code.rate = {spec.rate} gives {rows} rows for {columns} circulant columns; "
            "raise code.length or lower code.circulant"
        )
    return rows


def is_capped(spec: CodeSpec) -> bool:
    """Whether the degree-2 bits are few enough to be parity only."""
    shares = dict(zip(spec.degrees, spec.fractions, strict=True))
    return 2 in shares and _exact(shares[2]) <= 1 - _exact(spec.rate)


def column_counts(spec: CodeSpec) -> dict[int, int]:
    """Columns of each degree: nearest to `fractions`, with exactly the edges that the rows hold."""
    if len(spec.fractions) != len(spec.degrees) or len(set(spec.degrees)) < len(spec.degrees):
        raise FxError("code.degrees and code.fractions: give each degree once, with one fraction")
    if abs(sum(spec.fractions) - 1) > 0.0205:
        raise FxError(f"code.fractions add up to {sum(spec.fractions):g}; make them add up to 1")
    rows, columns = profile_rows(spec), spec.length // spec.circulant
    wanted = {d: _exact(f) * columns for d, f in zip(spec.degrees, spec.fractions, strict=True)}
    most = dict.fromkeys(wanted, columns) | ({2: rows - 1} if is_capped(spec) else {})
    slack = columns // 20 + max(wanted)
    # The two lowest degrees follow from the totals; the others are searched around their share.
    degrees = sorted(wanted)
    choices: list[dict[int, int]] = [{}]
    for degree in degrees[2:]:
        reach = slack if degree == degrees[-1] else int(len(choices) < 27)
        near = range(round(wanted[degree]) - reach, round(wanted[degree]) + reach + 1)
        choices = [choice | {degree: count} for choice in choices for count in near]
    edges = rows * spec.check_degree
    valid = [
        counts
        for counts in (_complete(choice, degrees[:2], columns, edges) for choice in choices)
        if sum(degree * count for degree, count in counts.items()) == edges
        and all(0 <= n <= most[d] and abs(n - wanted[d]) <= slack for d, n in counts.items())
    ]
    if not valid:
        asked = float(sum(degree * count for degree, count in wanted.items()) / rows)
        raise FxError(
            f"code.check_degree = {spec.check_degree} fits no whole numbers of columns near "
            f"code.fractions, which ask for {asked:.2f}; change one of them, or code.length"
        )
    best = min(valid, key=lambda counts: sum((n - wanted[d]) ** 2 for d, n in counts.items()))
    return {degree: best[degree] for degree in degrees if best[degree]}


def _complete(
    counts: dict[int, int], lowest: list[int], columns: int, edges: int
) -> dict[int, int]:
    """Share the columns that are left among the lowest degrees, as near to `edges` as can be."""
    columns -= sum(counts.values())
    edges -= sum(degree * count for degree, count in counts.items())
    if len(lowest) == 1:
        return {lowest[0]: columns}
    low, high = lowest
    count = (edges - low * columns) // (high - low)
    return counts | {low: columns - count, high: count}


def _exact(number: float) -> Fraction:
    """The decimal that was typed, so that 0.2 is no more than 1 − 0.8."""
    return Fraction(str(number))
