// The words of both datapaths, sized by the largest value that each can take. Ranges are symmetric.
#pragma once

#include "library.hpp"
#include "parameters.hpp"
#include "vector.hpp"

namespace fx {

constexpr int bits_for(int largest) {
  int bits = 1;
  while (largest >> bits) ++bits;
  return bits;
}

template <int MAX> using UpTo = UInt<bits_for(MAX)>;       // 0 .. MAX
template <int MAX> using Within = Int<bits_for(MAX) + 1>;  // -MAX .. MAX

template <class T> using Lanes = Vector<T, LANES>;

using Sample = Within<SAMPLE_MAX>;
using Prior = Within<PRIOR_MAX>;
using Detected = Within<DETECTOR_MAX>;
using Message = Within<MESSAGE_MAX>;
using Size = UpTo<MESSAGE_MAX>;
using Total = Within<TOTAL_MAX>;
using Incoming = Within<TOTAL_MAX + MESSAGE_MAX>;
using Metric = Within<METRIC_MAX>;  // a word of alpha or beta
using Penalty = UpTo<SPREAD>;

struct Symbol {
  Sample i, q;
};

constexpr int SLOTS = MAX_WINDOW + MEMORY;  // the variable positions of the longest window
using Slot = UpTo<SLOTS>;
using Shift = UpTo<LANES>;

// Where an entry lies in a ring of SIZE entries, for an offset of 0 .. SIZE. Memories are rings, so
// sliding moves no data.
template <int SIZE>
int ring(int start, int offset) {
#pragma HLS inline
  const UpTo<2 * SIZE> index = start + offset;
  return int(index) - (index < SIZE ? 0 : SIZE);
}

}  // namespace fx
