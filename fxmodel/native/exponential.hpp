// exp and log on float32 lanes, to about 1e-5.
#pragma once

#include "lanes.hpp"

namespace fx {
namespace {

constexpr float kLn2 = 0.69314718f;
constexpr int kMantissaBits = 23;
constexpr float kRange = 80;  // the largest LLR that is held as a probability; float32 ends at 87

// first + x (second + x (...))
template <class V, class... Rest>
FX_INLINE V polynomial(V x, float first, Rest... rest) {
  if constexpr (sizeof...(rest) == 0) {
    return splat<V>(first);
  } else {
    return multiply_add(x, polynomial(x, rest...), splat<V>(first));
  }
}

// exp(-x) for x >= 0, with x taken as at most kRange. It is exactly 1 at 0.
template <class V>
FX_INLINE V exp_minus(V x) {
  constexpr float kRounder = 3 << 22;  // adding this leaves a whole number in the lowest bits
  x = min(x, splat<V>(kRange));
  V whole = polynomial(x, kRounder, -1 / kLn2);
  V f = multiply_add(x, splat<V>(-1 / kLn2), kRounder - whole);
  V two_to_f = polynomial(f, 1, 0.69312420f, 0.24022099f, 0.05590644f, 0.00966645f);
  return view<float>(view<uint32_t>(two_to_f) + (view<uint32_t>(whole) << kMantissaBits));
}

// log(a / b), for positive normal numbers. It is exactly 0 where they are equal.
template <class V>
FX_INLINE V log_ratio(V a, V b) {
  auto octaves = (view<int32_t>(a) - view<int32_t>(b) + (1 << 22)) & -(1 << kMantissaBits);
  V near = view<float>(view<int32_t>(b) + octaves), whole;
  if constexpr (kWidth<V> == 1) {
    whole = octaves;
  } else {
    whole = __builtin_convertvector(octaves, V);
  }
  V s = (a - near) / (a + near);  // log(a / near) = 2 atanh(s), and |s| <= 0.2
  return multiply_add(s, polynomial(s * s, 2, 0.66635f, 0.4185f),
                      whole * (kLn2 / (1 << kMantissaBits)));
}

// The power of two that brings a positive number to between 1 and 2.
template <class V>
FX_INLINE V unit_scale(V v) {
  return view<float>((254 << kMantissaBits) - (view<int32_t>(v) & (255 << kMantissaBits)));
}

// log(exp(a) + exp(b))
template <class V>
FX_INLINE V max_star(V a, V b) {
  return max(a, b) + log_ratio(1 + exp_minus(abs(a - b)), splat<V>(1));
}

}  // namespace
}  // namespace fx
