// The two ways to hold the detector's metrics. Each says how to join them along a path (`times`)
// and between paths (`plus`), and how to get from an LLR and back.
#pragma once

#include "exponential.hpp"

namespace fx {
namespace {

template <class V, int States>
struct Metrics {
  V of[States];
  FX_INLINE V& operator[](int state) { return of[state % States]; }
  FX_INLINE const V& operator[](int state) const { return of[state % States]; }
};

// Logarithms, with max for the sum: `fixed` and `float`. They are kept relative to state 0.
template <class V>
struct MaxLog {
  static constexpr bool kExact = false;
  static constexpr int kFirstStored = 1;
  static constexpr Word<V> kOne = 0;

  static FX_INLINE V times(V a, V b) { return a + b; }
  static FX_INLINE V plus(V a, V b) { return max(a, b); }
  static FX_INLINE V plus_times(V a, V b, V c) { return max(a, b + c); }
  static FX_INLINE V log_plus(V a, V b) { return max(a, b); }
  static FX_INLINE V llr(V zero, V one) { return zero - one; }
  static FX_INLINE V prior(V llr) { return -llr; }
  static FX_INLINE V weight(V prior, bool bit) { return bit ? prior : V{}; }
  static V slip(float penalty) { return splat<V>(-penalty); }

  template <int States>
  static FX_INLINE Metrics<V, States> normalize(Metrics<V, States> x) {
    FX_UNROLL for (int state = 1; state < States; ++state) x[state] -= x[0];
    x[0] = V{};
    return x;
  }

  static FX_INLINE void store_channel(const V* logs, int states, V* c) {
    for (int state = 1; state < states; ++state) c[state - 1] = logs[state] - logs[0];
  }
};

// Probabilities, which is max* with no logarithm in the recursions: `reference`. A sample, a prior
// and an output are each held to an LLR of kRange, so that no state is ever quite ruled out.
template <class V>
struct Probability {
  static constexpr bool kExact = true;
  static constexpr int kFirstStored = 0;
  static constexpr float kOne = 1;
  static constexpr float kLeast = 1.8e-35f;  // exp(-kRange)

  static FX_INLINE V times(V a, V b) { return a * b; }
  static FX_INLINE V plus(V a, V b) { return a + b; }
  static FX_INLINE V plus_times(V a, V b, V c) { return multiply_add(b, c, a); }
  static FX_INLINE V log_plus(V a, V b) { return max_star(a, b); }

  static FX_INLINE V llr(V zero, V one) {
    V least = (zero + one) * kLeast + std::numeric_limits<float>::min();
    return log_ratio(zero + least, one + least);
  }

  // The weight of the less likely bit, with the sign of the LLR. That of the other is 1.
  static FX_INLINE V prior(V llr) { return times_sign(exp_minus(abs(llr)), llr); }

  static FX_INLINE V weight(V prior, bool bit) {
    V signed_weight = bit ? prior : -prior;
    return signed_weight > 0 ? signed_weight : splat<V>(1);
  }

  static V slip(float penalty) { return penalty < kRange ? exp_minus(splat<V>(penalty)) : V{}; }

  template <int States>
  static FX_INLINE V sum(const Metrics<V, States>& x) {
    V total = x[0];
    FX_UNROLL for (int state = 1; state < States; ++state) total += x[state];
    return total;
  }

  template <int States>
  static FX_INLINE Metrics<V, States> normalize(Metrics<V, States> x) {
    V scale = unit_scale(sum(x));
    FX_UNROLL for (int state = 0; state < States; ++state) x[state] *= scale;
    return x;
  }

  // The likeliest state gets 2^100: no product holds two of these, and each gains that much range.
  static FX_INLINE void store_channel(const V* logs, int states, V* c) {
    V best = logs[0];
    for (int state = 1; state < states; ++state) best = max(best, logs[state]);
    for (int state = 0; state < states; ++state)
      c[state] = exp_minus(best - logs[state]) * 0x1p100f;
  }
};

}  // namespace
}  // namespace fx
