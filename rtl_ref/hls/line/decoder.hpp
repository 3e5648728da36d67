// The checks of one position: a copy of each protograph row on a clock, Z checks side by side.
// A wire is an edge of the protograph. Its shift is a constant, so its rotations are no logic.
#pragma once

#include "check_node.hpp"
#include "ring.hpp"
#include "rotator.hpp"

namespace fx {

// Clock t of a pass, for the check position in `slot`. A variable position that is not present lies
// outside the chain. Its bits are known zeros, which change neither a sign nor a minimum.
inline void decode(Ring& memory, const Slots<bool>& present, int slot, int t) {
#pragma HLS inline
  for (int row = 0; row < ROWS / LIFT; ++row) {
#pragma HLS unroll
    const int first = ROW_STARTS[row], degree = ROW_STARTS[row + 1] - first;
    auto found = Lanes<Minima>::filled(Minima::empty());
    auto product = Lanes<bool>::filled(false);
    Vector<Lanes<bool>, MAX_CHECK_DEGREE> negatives;

    for (int k = 0; k < MAX_CHECK_DEGREE; ++k) {
#pragma HLS unroll
      if (k >= degree) continue;
      const Wire wire = WIRE_TABLE[first + k];
      const int reached = slot_before(slot, wire.delay);
      if (!present[reached]) continue;
      const auto others = memory.totals(reached, wire.group, WIRE_COPIES[first + k][t], first + k);
      const auto incoming = rotate(others, Shift(wire.shift));
      for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
        found[z].take(incoming[z], k);
        negatives[k][z] = incoming[z] < 0;
        product[z] ^= negatives[k][z];
      }
    }

    for (int k = 0; k < MAX_CHECK_DEGREE; ++k) {
#pragma HLS unroll
      if (k >= degree) continue;
      const Wire wire = WIRE_TABLE[first + k];
      const int reached = slot_before(slot, wire.delay);
      if (!present[reached]) continue;
      Lanes<Message> fresh;
      for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
        fresh[z] = found[z].message(k, negatives[k][z] != product[z]);
      }
      memory.messages.post(reached, first + k, WIRE_COPIES[first + k][t],
                           rotate_back(fresh, Shift(wire.shift)));
    }
  }
}

}  // namespace fx
