// A circulant is a rotation of the lanes: one rank of multiplexers for each bit of the shift.
#pragma once

#include "widths.hpp"

namespace fx {

// out[z] = words[(z + shift) mod Z], for a shift of 0 .. Z.
template <class T>
Lanes<T> rotate(Lanes<T> words, const Shift& shift) {
#pragma HLS inline
  for (int bit = 0; bit < bits_for(LANES); ++bit) {
#pragma HLS unroll
    if (!(int(shift) >> bit & 1)) continue;
    const Lanes<T> before = words;
    for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
      words[z] = before[(z + (1 << bit)) % LANES];
    }
  }
  return words;
}

template <class T>
Lanes<T> rotate_back(const Lanes<T>& words, const Shift& shift) {
#pragma HLS inline
  return rotate(words, Shift(LANES - shift));
}

}  // namespace fx
