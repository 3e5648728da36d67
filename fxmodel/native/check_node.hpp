// The check node of receiver/check_node.py. Arrays are [edge, chunk], and each lane is a check.
#pragma once

#include "arithmetic.hpp"
#include "exponential.hpp"

namespace fx {
namespace {

// The two least sizes and the product of the signs that a check has taken in.
template <class V>
struct Minima {
  V min1, min2, sign;

  static FX_INLINE Minima none() {
    V most = splat<V>(std::numeric_limits<Word<V>>::max());
    return {most, most, V{}};
  }

  FX_INLINE void take(V incoming) {
    V size = abs(incoming);
    min2 = min(min2, max(min1, size));
    min1 = min(min1, size);
    sign = sign_product(sign, incoming);
  }
};

// The two messages that a check of two or more edges sends, but for each edge's own sign.
template <class V>
struct Replies {
  V min1, to_others, to_least;

  static FX_INLINE Replies of(const Minima<V>& found, const Arithmetic<V>& arithmetic) {
    return {found.min1, times_sign(arithmetic.message(found.min1), found.sign),
            times_sign(arithmetic.message(found.min2), found.sign)};
  }

  FX_INLINE V to(V incoming) const {
    return times_sign(abs(incoming) == min1 ? to_least : to_others, incoming);
  }
};

template <class V>
FX_APART void min_sum(const V* incoming, int degree, int chunks, const Arithmetic<V> arithmetic,
                      V* out) {
  if (kWidth<V> == 1) chunks = 1;
  for (int chunk = 0; chunk < chunks; ++chunk) {
    if (degree == 1) {  // no others: certain
      arithmetic.saturate(kMessage, splat<V>(arithmetic.certain), arithmetic.message_limit, chunk);
      out[chunk] = splat<V>(arithmetic.message_limit);
      continue;
    }
    const int end = degree * chunks;
    auto found = Minima<V>::none();
    for (int i = chunk; i < end; i += chunks) found.take(incoming[i]);
    const auto replies = Replies<V>::of(found, arithmetic);
    for (int i = chunk; i < end; i += chunks) out[i] = replies.to(incoming[i]);
    for (int i = chunk; arithmetic.clips && i < end; i += chunks) {
      V size = arithmetic.corrected(abs(incoming[i]) == found.min1 ? found.min2 : found.min1);
      arithmetic.saturate(kMessage, size, arithmetic.message_limit, chunk);
    }
  }
}

// Weights of an even and of an odd number of wrong signs among some edges. Unlike a product of
// tanh, these have no difference of nearly equal numbers, so float32 serves for any size of LLR.
template <class V>
struct Parity {
  V even, odd;

  // `wrong` is exp(-|LLR|). The weights at most double, so they are scaled down now and then.
  FX_INLINE Parity with(V wrong, int taken) const {
    Parity next{multiply_add(odd, wrong, even), multiply_add(even, wrong, odd)};
    if (taken % 32 != 31) return next;
    V scale = unit_scale(next.even);
    return {next.even * scale, next.odd * scale};
  }
};

// `work` has room for three arrays, each rounded up to whole vectors.
template <class V>
FX_APART void sum_product(const V* incoming, int degree, int chunks, float certain, V* work,
                          V* out) {
  if (kWidth<V> == 1) chunks = 1;
  using Wide = Vector<float>;  // exp and log go across the edges too, in case a column is one lane
  constexpr int kStride = sizeof(Wide) / sizeof(V);
  const ptrdiff_t end = degree * chunks, room = (end + kStride - 1) / kStride * kStride;
  V *wrong = work, *even = work + room, *odd = even + room;
  for (ptrdiff_t i = 0; i < end; i += kStride)
    store(wrong + i, exp_minus(abs(load<Wide>(incoming + i))));
  for (int chunk = 0; chunk < chunks; ++chunk) {
    Parity<V> before{splat<V>(1), V{}}, after = before;
    V sign{};
    for (ptrdiff_t edge = 0, i = chunk; edge < degree; ++edge, i += chunks) {
      const V weight = wrong[i];
      even[i] = before.even;
      odd[i] = before.odd;
      before = before.with(weight, edge);
      sign = sign_product(sign, incoming[i]);
    }
    for (ptrdiff_t edge = 0, i = end - chunks + chunk; edge < degree; ++edge, i -= chunks) {
      const V first_even = even[i], first_odd = odd[i], weight = wrong[i];
      const V others_even = multiply_add(first_even, after.even, first_odd * after.odd);
      even[i] = times_sign(others_even, sign_product(sign, incoming[i]));  // it carries the sign
      odd[i] = multiply_add(first_even, after.odd, first_odd * after.even);
      after = after.with(weight, edge);
    }
  }
  for (ptrdiff_t i = 0; i < end; i += kStride) {
    const Wide signed_even = load<Wide>(even + i);
    const Wide size = log_ratio(abs(signed_even), load<Wide>(odd + i) + 1e-18f);  // not 0 if alone
    store(out + i, times_sign(min(size, splat<Wide>(certain)), signed_even));
  }
}

}  // namespace
}  // namespace fx
