// The layered decoder: one circulant at a time, Z checks side by side.
// A variable's total is its detector output plus the last message from each of its checks.
#pragma once

#include "check_node.hpp"
#include "rotator.hpp"
#include "words.hpp"

namespace fx {

// The variable positions that a check position reaches, by delay. One that is not present lies
// outside the chain. Its bits are known zeros, which change neither a sign nor a minimum.
struct Reach {
  Vector<Slot, MEMORY + 1> slot;
  Vector<bool, MEMORY + 1> present;
};

// Run the rows of one check position once. The messages of a `fresh` one read as zero.
// Returns whether all was quiet: each check held on the decisions that it read, and changed none.
inline bool decode(Lanes<Total> (&totals)[SLOTS][COLUMNS], Lanes<Minima> (&minima)[ROWS],
                   Lanes<bool> (&signs)[EDGES], const Reach& reach, bool fresh) {
  static Lanes<Message> olds[MAX_CHECK_DEGREE];
  static Lanes<bool> negatives[MAX_CHECK_DEGREE];
  bool quiet = true;

rows:
  for (int row = 0; row < ROWS; ++row) {
    const int first = ROW_STARTS[row], degree = ROW_STARTS[row + 1] - first;
    const Lanes<Minima> before = minima[row];
    auto found = Lanes<Minima>::filled(Minima::empty());
    auto product = Lanes<bool>::filled(false), parity = product;

  gather:
    for (int k = 0; k < MAX_CHECK_DEGREE && k < degree; ++k) {
#pragma HLS pipeline II=1
      const Edge edge = EDGE_TABLE[first + k];
      if (!reach.present[edge.delay]) continue;
      const auto read = rotate(totals[reach.slot[edge.delay]][edge.column], Shift(edge.shift));
      const Lanes<bool> sign = signs[first + k];
      for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
        const Message old = fresh ? Message(0) : before[z].message(k, sign[z]);
        const Incoming incoming = read[z] - old;
        found[z].take(incoming, k);
        product[z] ^= incoming < 0;
        parity[z] ^= read[z] < 0;
        olds[k][z] = old;
        negatives[k][z] = incoming < 0;
      }
    }
    minima[row] = found;
    for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
      quiet &= !parity[z];
    }

    // A column that is in the row twice gets both changes, and saturates once.
    using Pending = Lanes<Within<2 * MESSAGE_MAX * MAX_REPEATS>>;
    Pending pending = Pending::filled(0);

  scatter:
    for (int k = 0; k < MAX_CHECK_DEGREE && k < degree; ++k) {
#pragma HLS pipeline II=1
      // A column is read and written at the last of its edges alone.
#pragma HLS dependence variable=totals type=inter dependent=false
      const Edge edge = EDGE_TABLE[first + k];
      if (!reach.present[edge.delay]) continue;
      Lanes<bool> sign;
      Lanes<Change> change;
      for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
        sign[z] = negatives[k][z] != product[z];
        change[z] = found[z].message(k, sign[z]) - olds[k][z];
      }
      signs[first + k] = sign;
      change = rotate_back(change, Shift(edge.shift));
      for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
        pending[z] += change[z];
      }
      if (edge.column_again) continue;

      Lanes<Total> column = totals[reach.slot[edge.delay]][edge.column];
      for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
        const Total written = total_of(column[z] + pending[z], edge.column);
        quiet &= (written < 0) == (column[z] < 0);
        column[z] = written;
      }
      totals[reach.slot[edge.delay]][edge.column] = column;
      pending = Pending::filled(0);
    }
  }
  return quiet;
}

}  // namespace fx
