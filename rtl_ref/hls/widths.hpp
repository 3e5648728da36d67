// Every word, sized by the largest value that it can take. Ranges are symmetric.
#pragma once

#include "library.hpp"
#include "parameters.hpp"

namespace fx {

constexpr int bits_for(int largest) {
  int bits = 1;
  while (largest >> bits) ++bits;
  return bits;
}

template <int MAX> using UpTo = UInt<bits_for(MAX)>;       // 0 .. MAX
template <int MAX> using Within = Int<bits_for(MAX) + 1>;  // -MAX .. MAX

using Sample = Within<SAMPLE_MAX>;
using Prior = Within<PRIOR_MAX>;
using Detected = Within<DETECTOR_MAX>;
using Message = Within<MESSAGE_MAX>;
using Size = UpTo<MESSAGE_MAX>;
using Total = Within<TOTAL_MAX>;
using Incoming = Within<TOTAL_MAX + MESSAGE_MAX>;
using Change = Within<2 * MESSAGE_MAX>;
using Metric = Within<SPREAD>;  // alpha or beta, relative to that of state 0

// The longest sum in the detector: alpha, beta, a penalty, a channel metric and a step's prior.
constexpr int PATH_LIMIT = 3 * SPREAD + CHANNEL_MAX + STEP_BITS * PRIOR_MAX;
using Path = Within<PATH_LIMIT>;
using Llr = Within<2 * PATH_LIMIT + PRIOR_MAX>;

constexpr int SLOTS = MAX_WINDOW + MEMORY;
using Slot = UpTo<SLOTS>;
using Shift = UpTo<LANES>;

// Where an entry lies in a ring of SIZE entries. Memories are rings, so sliding moves no data.
template <int SIZE>
int ring(const Slot& start, int offset) {
#pragma HLS inline
  const UpTo<2 * SIZE> index = start + offset;
  return index.to_int() - (index < SIZE ? 0 : SIZE);
}

// Words side by side: registers as a variable, and one wide word in a memory.
template <class T, int N>
struct Vector {
  T words[N];

  T& operator[](int index) { return words[index]; }
  const T& operator[](int index) const { return words[index]; }

  static Vector filled(const T& word) {
#pragma HLS inline
    Vector all;
    for (int index = 0; index < N; ++index) {
#pragma HLS unroll
      all[index] = word;
    }
    return all;
  }
};

template <class T> using Lanes = Vector<T, LANES>;
using Paths = Vector<Path, STATES>;
using Metrics = Vector<Metric, STATES>;

}  // namespace fx
