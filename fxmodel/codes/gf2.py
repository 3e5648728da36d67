"""Dense matrices over GF(2), each row packed into 64-bit words with its lowest bit first."""

import numpy as np

_CHUNK = 1024  # rows unpacked at a time; a multiple of 64


def pack(bits: np.ndarray) -> np.ndarray:
    """Bits [..., count] as words [..., ceil(count / 64)]."""
    count = bits.shape[-1]
    packed = np.zeros((*bits.shape[:-1], -(-count // 64) * 8), np.uint8)
    packed[..., : -(-count // 8)] = np.packbits(bits, axis=-1, bitorder="little")
    return packed.view("<u8")


def unpack(words: np.ndarray, count: int) -> np.ndarray:
    octets = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=count, bitorder="little")


def identity(size: int) -> np.ndarray:
    matrix = np.zeros((size, -(-size // 64)), "<u8")
    index = np.arange(size)
    matrix[index, index // 64] = np.uint64(1) << (index % 64).astype(np.uint64)
    return matrix


def transpose(matrix: np.ndarray, columns: int) -> np.ndarray:
    parts = [
        pack(np.ascontiguousarray(unpack(matrix[i : i + _CHUNK], columns).T))
        for i in range(0, len(matrix), _CHUNK)
    ]
    return np.hstack(parts)


def multiply(matrix: np.ndarray, bits: np.ndarray) -> np.ndarray:
    """The bits of matrix · bits."""
    folded = np.bitwise_xor.reduce(matrix & pack(bits), axis=1, keepdims=True)
    return np.bitwise_xor.reduce(unpack(folded, 64), axis=1)


def eliminate(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Jordan elimination of `left`, with the same row operations on `right`.

    Returns the pivot columns, which are the first independent ones, and the new `right`: the rows
    of the pivots in order, then the rows in which `left` became zero. Eight columns are cleared
    at a time, from a table of the sums of their pivot rows.
    """
    work = np.hstack([left, right])
    octets = work.view(np.uint8)
    unused = np.ones(len(work), bool)
    pivots: list[int] = []
    pivot_rows = []
    for octet in range(8 * left.shape[1]):
        if len(pivots) == len(work):
            break
        values = octets[:, octet].copy()
        if not values[unused].any():
            continue
        rest = work[:, octet // 8 :]
        table = np.zeros((1, rest.shape[1]), "<u8")
        sums = np.zeros(len(work), np.uint8)  # which table entry each row takes
        for bit in range(8):
            hit = (values >> bit & 1).astype(bool)
            row = int(np.argmax(hit & unused))
            if not (hit[row] and unused[row]):
                continue
            hit[row] = unused[row] = False
            values[hit] ^= values[row]
            sums[hit] ^= sums[row] ^ np.uint8(len(table))
            table = np.vstack([table, table ^ rest[row]])
            pivots.append(8 * octet + bit)
            pivot_rows.append(row)
        rest ^= table[sums]
    order = [*pivot_rows, *np.flatnonzero(unused)]
    return np.array(pivots, np.int64), work[order, left.shape[1] :]
