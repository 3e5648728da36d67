// The front end: from a symbol to each state's channel metric and the inner bits' LLRs.
#pragma once

#include "words.hpp"

namespace fx {

constexpr int INNER_BITS = SYMBOL_BITS - STEP_BITS;
constexpr int INNER_POINTS = 1 << INNER_BITS;

// One word for each bit of a symbol: the step's bits, then the inner ones.
template <class T> using Bits = Vector<T, SYMBOL_BITS>;

inline Path maximum(const Path& a, const Path& b) {
#pragma HLS inline
  return a > b ? a : b;
}

// A label's first bit is its most significant.
constexpr bool label_bit(int label, int bits, int bit) { return label >> (bits - 1 - bit) & 1; }

// The LLR of one bit, from the metric of each label.
template <int LABELS>
Llr bit_llr(const Vector<Path, LABELS>& metrics, int bits, int bit) {
#pragma HLS inline
  auto best = Vector<Path, 2>::filled(-PATH_LIMIT);
  for (int label = 0; label < LABELS; ++label) {
#pragma HLS unroll
    const bool value = label_bit(label, bits, bit);
    best[value] = maximum(best[value], metrics[label]);
  }
  return best[0] - best[1];
}

struct Demapped {
  Paths c;                           // the best metric in each state
  Vector<Path, INNER_POINTS> inner;  // the best metric for each inner label
};

// The factors are constants from -2 to 2, so no multiplier remains.
inline Demapped demap(const Symbol& symbol, const Sample& threshold) {
#pragma HLS inline
  Demapped best = {Paths::filled(-PATH_LIMIT), Vector<Path, INNER_POINTS>::filled(-PATH_LIMIT)};
  for (int state = 0; state < STATES; ++state) {
#pragma HLS unroll
    for (int label = 0; label < INNER_POINTS; ++label) {
#pragma HLS unroll
      const Point point = POINTS[state * INNER_POINTS + label];
      const Path metric = symbol.i * point.x + symbol.q * point.y - threshold * point.energy;
      best.c[state] = maximum(best.c[state], metric);
      best.inner[label] = maximum(best.inner[label], metric);
    }
  }
  return best;
}

}  // namespace fx
