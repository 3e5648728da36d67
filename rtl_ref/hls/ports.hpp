// The beats of the RTL's two AXI4-Stream ports, bit for bit.
#pragma once

#include "widths.hpp"

namespace fx {

// A beat is one transfer, unless it is too wide for an HLS tool's port. Then it is cut into PIECES
// transfers, the lowest first, and TUSER and TLAST are those of the last.
template <int PIECES, int PIECE_BITS, int USER>
struct Beat {
  using Piece = Transfer<PIECE_BITS, USER>;
  using Port = Stream<Piece>;

  Vector<Word<PIECE_BITS>, PIECES> data = Vector<Word<PIECE_BITS>, PIECES>::filled(0);
  Word<USER> user = 0;
  bool last = false;

  bool bit(int index) const { return data[index / PIECE_BITS][index % PIECE_BITS]; }

  void set_bit(int index, bool value) { data[index / PIECE_BITS][index % PIECE_BITS] = value; }

  // Two's complement, from bit `lsb` of TDATA.
  template <int BITS>
  Int<BITS> number(int lsb) const {
#pragma HLS inline
    int value = -int(bit(lsb + BITS - 1));
    for (int index = BITS - 2; index >= 0; --index) {
#pragma HLS unroll
      value = 2 * value + bit(lsb + index);
    }
    return value;
  }

  template <int BITS>
  void set_number(int lsb, int value) {
#pragma HLS inline
    for (int index = 0; index < BITS; ++index) {
#pragma HLS unroll
      set_bit(lsb + index, unsigned(value) >> index & 1);
    }
  }

  void read(Port& port) {
#pragma HLS inline
    for (int index = 0; index < PIECES; ++index) {
#pragma HLS unroll
      const Piece piece = port.read();
      data[index] = piece.data;
      user = piece.user;
      last = piece.last;
    }
  }

  void write(Port& port) const {
#pragma HLS inline
    for (int index = 0; index < PIECES; ++index) {
#pragma HLS unroll
      Piece piece = blank_transfer<Piece>();
      piece.data = data[index];
      piece.user = user;
      piece.last = last && index == PIECES - 1;
      port.write(piece);
    }
  }
};

// IN_SYMBOLS times {Q, I}. TUSER has the settings, on a frame's first beat.
using InBeat = Beat<IN_PIECES, IN_PIECE_BITS, USER_BITS>;
constexpr int IN_BEATS = LANES * STEPS / IN_SYMBOLS;  // in a position

// OUT_COLUMNS times {totals, decisions}.
constexpr int POSITION_END_BIT = 0, CHECKS_HELD_BIT = 1;  // of TUSER
using OutBeat = Beat<OUT_PIECES, OUT_PIECE_BITS, OUT_USER_BITS>;
constexpr int OUT_BEATS = COLUMNS / OUT_COLUMNS;
constexpr int COLUMN_BITS = LANES * (1 + TOTAL_BITS);

}  // namespace fx
