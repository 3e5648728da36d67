// The metrics of receiver/pairs.py: four states as two LLRs.
#pragma once

#include "lanes.hpp"

namespace fx {
namespace {

template <class V>
struct Pair {
  V x, y;
  FX_INLINE Pair operator+(Pair other) const { return {V(x + other.x), V(y + other.y)}; }
};

template <class V>
FX_INLINE Pair<V> mirror(Pair<V> pair) {
  return {pair.y, pair.x};
}

template <class V>
FX_INLINE Pair<V> cap(Pair<V> pair, V margin) {
  return {clip(pair.x, margin), clip(pair.y, margin)};
}

template <class V>
FX_INLINE Pair<V> convolve(Pair<V> a, Pair<V> b) {
  const V ax = abs(a.x), ay = abs(a.y), bx = abs(b.x), by = abs(b.y);
  if constexpr (kFloating<V>) {  // the sign bit of a zero means nothing
    const auto odd_a = (a.x < 0) ^ (a.y < 0), odd_b = (b.x < 0) ^ (b.y < 0), both = odd_a & odd_b;
    const V x = min(odd_b ? ay : ax, odd_a ? by : bx), y = min(odd_b ? ax : ay, odd_a ? bx : by);
    return {(a.x < 0) ^ (b.x < 0) ^ both ? -x : x, (a.y < 0) ^ (b.y < 0) ^ both ? -y : y};
  } else {
    const V odd_a = a.x ^ a.y, odd_b = b.x ^ b.y, both = odd_a & odd_b;
    const V x = min(odd_b < 0 ? ay : ax, odd_a < 0 ? by : bx);
    const V y = min(odd_b < 0 ? ax : ay, odd_a < 0 ? bx : by);
    return {times_sign(x, V(a.x ^ b.x ^ both)), times_sign(y, V(a.y ^ b.y ^ both))};
  }
}

}  // namespace
}  // namespace fx
