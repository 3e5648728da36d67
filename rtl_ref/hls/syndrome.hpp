// checks_held: whether the decisions that have been put out satisfy their checks.
#pragma once

#include "rotator.hpp"

namespace fx {

class Syndrome {
 public:
  void start_frame() {
    known = 0;
    newest = 0;
  }

  // Take the next position's decisions. It answers for its own check position, and the frame's
  // last also for those that end the chain.
  bool holds(const Lanes<Total> (&totals)[COLUMNS], bool last) {
#pragma HLS aggregate variable=decisions compact=bit
    newest = newest == 0 ? MEMORY : newest.to_int() - 1;
    if (known <= MEMORY) ++known;
  decide:
    for (int column = 0; column < COLUMNS; ++column) {
#pragma HLS pipeline II=1
      for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
        decisions[newest][column][z] = totals[column][z] < 0;
      }
    }
    bool held = true;
    for (int ahead = 0; ahead <= MEMORY && (last || ahead == 0); ++ahead) {
      for (int row = 0; row < ROWS; ++row) held &= row_holds(row, ahead);
    }
    return held;
  }

 private:
  // A row of the check position that is `ahead` of the newest decisions.
  bool row_holds(int row, int ahead) const {
    const int first = ROW_STARTS[row], degree = ROW_STARTS[row + 1] - first;
    auto parity = Lanes<bool>::filled(false);
  edges:
    for (int k = 0; k < MAX_CHECK_DEGREE && k < degree; ++k) {
#pragma HLS pipeline II=1
      const Edge edge = EDGE_TABLE[first + k];
      const int age = edge.delay - ahead;
      if (age < 0 || age >= known) continue;
      const auto bits = rotate(decisions[ring<MEMORY + 1>(newest, age)][edge.column],
                               Shift(edge.shift));
      for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
        parity[z] ^= bits[z];
      }
    }
    bool held = true;
    for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
      held &= !parity[z];
    }
    return held;
  }

  Lanes<bool> decisions[MEMORY + 1][COLUMNS];  // a ring, newest first
  Slot newest, known;
};

}  // namespace fx
