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

  void next_position() {
    newest = ring<MEMORY + 1>(newest, MEMORY);
    if (known <= MEMORY) ++known;
  }

  void take(int column, const Lanes<Total>& totals) {
#pragma HLS inline
    for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
      decisions[newest][column][z] = totals[z] < 0;
    }
  }

  // A position answers for its own check position, and the frame's last also for those that end
  // the chain.
  bool holds(bool last) const {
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
