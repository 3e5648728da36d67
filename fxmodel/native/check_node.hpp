// The check node of receiver/check_node.py. Arrays are [edge, chunk], and each lane is a check.
#pragma once

#include "arithmetic.hpp"
#include "exponential.hpp"

namespace fx {
namespace {

// A word's rank orders it by size. Mostly it is the size itself. But where one instruction can turn
// 0, -1, 1, -2, 2 ... into consecutive numbers, that is the rank, and it remembers the sign.
template <class V>
constexpr bool kSignedRanks = FX_VECTOR_BYTES == 64 && std::is_same_v<V, Vector<int8_t>>;

template <class V>
FX_INLINE V rank_of(V word) {
#if FX_VECTOR_BYTES == 64
  if constexpr (kSignedRanks<V>) {  // (word << 1 ^ word >> 7) - 128, as a matrix over GF(2)
    return V(
        _mm512_gf2p8affine_epi64_epi8(__m512i(word), _mm512_set1_epi64(0x808182848890A0C0), 0x80));
  }
#endif
  return abs(word);
}

// The word that has a rank or, unless ranks are signed, its size.
template <class V>
FX_INLINE V word_of(V rank) {
#if FX_VECTOR_BYTES == 64
  if constexpr (kSignedRanks<V>) {
    return V(
        _mm512_gf2p8affine_epi64_epi8(__m512i(rank), _mm512_set1_epi64(0x0305091121418101), 0x40));
  }
#endif
  return rank;
}

template <class V>
FX_INLINE V size_of(V rank) {
  return kSignedRanks<V> ? abs(word_of(rank)) : rank;
}

// The two least ranks and the product of the signs that a check has taken in.
template <class V>
struct Minima {
  V min1, min2, sign;

  static FX_INLINE Minima none() {
    V most = splat<V>(std::numeric_limits<Word<V>>::max());
    return {most, most, V{}};
  }

  FX_INLINE void take(V incoming) {
    V rank = rank_of(incoming);
    min2 = min(min2, max(min1, rank));
    min1 = min(min1, rank);
    sign = sign_product(sign, incoming);
  }

  // The least size among the other edges.
  FX_INLINE V of_others(V incoming) const {
    return size_of(rank_of(incoming) == min1 ? min2 : min1);
  }
};

// The two messages that a check of two or more edges sends, but for each edge's own sign.
template <class V, bool = kSignedRanks<V>>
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

// Knowing the least word's sign, a check can have its three messages ready whole.
template <class V>
struct Replies<V, true> {
  V least, to_positive, to_negative, to_least;

  static FX_INLINE Replies of(const Minima<V>& found, const Arithmetic<V>& arithmetic) {
    const V least = word_of(found.min1);
    const V to_positive = times_sign(arithmetic.message(abs(least)), found.sign);
    return {least, to_positive, -to_positive,
            times_sign(arithmetic.message(size_of(found.min2)), sign_product(found.sign, least))};
  }

  FX_INLINE V to(V incoming) const {
    return incoming == least ? to_least : incoming < 0 ? to_negative : to_positive;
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
      const V size = arithmetic.corrected(found.of_others(incoming[i]));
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
