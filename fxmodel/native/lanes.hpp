// Vectors of lanes, in the compiler's own vector types. FX_VECTOR_BYTES is their size, or 0 for
// one frame with Z = 1; every function here takes a plain number as a vector of one lane.
#pragma once

#include "plan.hpp"

#define FX_INLINE inline __attribute__((always_inline))
#define FX_INLINE_LAMBDA __attribute__((always_inline))
#define FX_APART __attribute__((noinline))  // so that its loops get all the registers
#define FX_UNROLL _Pragma("GCC unroll 8")

namespace fx {
namespace {

template <class T, int Bytes, bool OneLane = Bytes == sizeof(T)>
struct VectorOf {
  typedef T type __attribute__((vector_size(Bytes)));
};
template <class T, int Bytes>
struct VectorOf<T, Bytes, true> {
  using type = T;
};

// For work that does not go by lanes, and so fills a vector whatever Z is.
template <class T>
using Vector = typename VectorOf<T, FX_VECTOR_BYTES ? FX_VECTOR_BYTES : 16>::type;
template <class T>
using Lanes = typename VectorOf<T, FX_VECTOR_BYTES ? FX_VECTOR_BYTES : sizeof(T)>::type;

template <class V>
auto first_lane(V v) {
  if constexpr (std::is_arithmetic_v<V>) {
    return v;
  } else {
    return v[0];
  }
}

template <class V>
using Word = decltype(first_lane(V{}));
template <class V>
constexpr int kWidth = sizeof(V) / sizeof(Word<V>);
template <class V>
constexpr bool kFloating = std::is_floating_point_v<Word<V>>;
template <class T, class V>
using Like = typename VectorOf<T, sizeof(V)>::type;

// The same bits as lanes of another type.
template <class T, class V>
FX_INLINE Like<T, V> view(V v) {
  return __builtin_bit_cast(Like<T, V>, v);
}

// Lanes of all ones or all zeros.
template <class V>
using Mask = Like<std::conditional_t<kFloating<V>, int32_t, Word<V>>, V>;

template <class V>
FX_INLINE Mask<V> as_mask(V v) {
  return view<Word<Mask<V>>>(v);
}

// v in the lanes of the mask, and zero in the others.
template <class V>
FX_INLINE V only(V v, Mask<V> mask) {
  return view<Word<V>>(Mask<V>(as_mask(v) & mask));
}

template <class V, class T>
FX_INLINE V splat(T value) {
  return static_cast<Word<V>>(value) - V{};
}

template <class V>
FX_INLINE V load(const void* from) {
  V v;
  __builtin_memcpy(&v, from, sizeof v);
  return v;
}

template <class V>
FX_INLINE void store(void* to, V v) {
  __builtin_memcpy(to, &v, sizeof v);
}

// Lanes First, First + 2 and so on of a, and then of b.
template <int First, class V, size_t... I>
FX_INLINE V every_other(V a, V b, std::index_sequence<I...>) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, (First + 2 * I)...);
#else
  return __builtin_shuffle(a, b, Like<uint32_t, V>{(First + 2 * I)...});
#endif
}
template <int First, class V>
FX_INLINE V every_other(V a, V b) {
  return every_other<First>(a, b, std::make_index_sequence<kWidth<V>>());
}

// Ask for memory that will soon be read. Any address will do.
template <class V>
FX_INLINE void prefetch(const V* address) {
  if constexpr (kWidth<V> != 1) __builtin_prefetch(address);
}

// GCC often makes a comparison and a blend of a float's min or max, though AVX-512 has both.
template <class V>
FX_INLINE V min(V a, V b) {
#if FX_VECTOR_BYTES == 64
  if constexpr (std::is_same_v<V, Vector<float>>) return _mm512_maskz_min_ps(0xFFFF, a, b);
#endif
  return a < b ? a : b;
}

template <class V>
FX_INLINE V max(V a, V b) {
#if FX_VECTOR_BYTES == 64
  if constexpr (std::is_same_v<V, Vector<float>>) return _mm512_maskz_max_ps(0xFFFF, a, b);
#endif
  return a > b ? a : b;
}

// a b + c, rounded once where that is faster. The compiler itself is told never to do this.
template <class V>
FX_INLINE V multiply_add(V a, V b, V c) {
#if FX_VECTOR_BYTES == 64
  return _mm512_fmadd_ps(a, b, c);
#elif FX_VECTOR_BYTES == 32
  return _mm256_fmadd_ps(a, b, c);
#else
  return a * b + c;
#endif
}

template <class V>
FX_INLINE V clip(V v, V limit) {
  return min(max(v, -limit), limit);
}

template <class V>
FX_INLINE V abs(V v) {
  if constexpr (kFloating<V>) {
    return view<float>(view<int32_t>(v) & INT32_MAX);
  } else {
    return v < 0 ? -v : v;
  }
}

// Whole numbers that are negative where v is. A float's sign bit would count -0 too.
template <class V>
FX_INLINE Mask<V> signs(V v) {
  if constexpr (kFloating<V>) {
    return v < 0 ? splat<Mask<V>>(-1) : Mask<V>{};
  } else {
    return v;
  }
}

// A word whose sign is the product of those of a and b, and whose other bits mean nothing.
template <class V>
FX_INLINE V sign_product(V a, V b) {
  if constexpr (kFloating<V>) {
    return view<float>(view<int32_t>(a) ^ view<int32_t>(b));
  } else {
    return a ^ b;
  }
}

// v, negated where `sign` has its sign bit set.
template <class V>
FX_INLINE V times_sign(V v, V sign) {
#if FX_VECTOR_BYTES == 32
  if constexpr (sizeof(V) == 32 && !kFloating<V>) {  // these give 0 for a sign of 0
    const __m256i words = __m256i(v), odd = __m256i(sign | 1);
    return V(sizeof(Word<V>) == 1   ? _mm256_sign_epi8(words, odd)
             : sizeof(Word<V>) == 2 ? _mm256_sign_epi16(words, odd)
                                    : _mm256_sign_epi32(words, odd));
  }
#endif
  if constexpr (kFloating<V>) {
    return view<float>(view<int32_t>(v) ^ (view<int32_t>(sign) & INT32_MIN));
  } else {
    return sign < 0 ? -v : v;
  }
}

// How many lanes a mask has. GCC 12 can vectorize a plain count of them into its negative.
template <class M>
FX_INLINE int lanes_in(M mask) {
  uint64_t words[(sizeof(M) + 7) / 8]{}, sum = 0;
  store(words, mask);
  for (const uint64_t word : words) sum += word & 0x0101010101010101;
  return (sum * 0x0101010101010101 >> 56) / sizeof(Word<M>);
}

// The number of lanes, among the first `lanes`, in which a and b differ.
template <class V>
FX_INLINE int differences(V a, V b, int lanes) {
  Word<V> x[kWidth<V>], y[kWidth<V>];
  store(x, a);
  store(y, b);
  uint8_t count = 0, last = min(lanes, kWidth<V>);
  for (uint8_t lane = 0; lane < kWidth<V>; ++lane) count += (x[lane] != y[lane]) & (lane < last);
  return count;
}

// A column of Z lanes is cut into this many vectors, its chunks. Lanes past Z hold nothing of use.
template <class V>
constexpr int chunks_of(int lanes) {
  return (lanes + kWidth<V> - 1) / kWidth<V>;
}

}  // namespace
}  // namespace fx
