// The columns of columns.hpp where each fits one register: bytes, Z up to 64 and AVX-512.
//
// These always lie at rotation 0, and a write permutes them back. That instruction costs less than
// keeping track of rotations would.
#pragma once

#include "lanes.hpp"

namespace fx {
namespace {

template <class V>
class RegisterColumns;

#if FX_VECTOR_BYTES == 64
template <class V>
class RegisterColumns {
  using T = Word<V>;
  static constexpr uint32_t kUnits = sizeof(V) / sizeof(uint64_t);

 public:
  static constexpr int kGroup = 1;
  static constexpr bool kInRegister = true;

  // A tap in units of 8 bytes, the largest by which an instruction can scale an index.
  struct Place {
    uint32_t word, turn;
  };

  struct Rotated {
    V words;
    FX_INLINE V operator[](int) const { return words; }
  };

  RegisterColumns(Arena& arena, size_t count, int lanes, bool aligned)
      : aligned_(aligned), words_(arena.take<V>(count)), permutations_(arena.take<V>(2 * lanes)) {
    for (int turn = 0; turn < lanes; ++turn) {
      for (int lane = 0; lane < kWidth<V>; ++lane) {
        permutations_[2 * turn][lane] = (lane + turn) % lanes;
        permutations_[2 * turn + 1][lane] = (lane + lanes - turn) % lanes;
      }
    }
  }

  static FX_INLINE int chunks() { return 1; }
  FX_INLINE bool aligned() const { return aligned_; }

  static FX_INLINE Place place(Tap tap) { return {tap.column * kUnits, tap.shift * 2 * kUnits}; }
  FX_INLINE V* at(Place place) const { return &at(words_, place.word); }

  FX_INLINE Rotated read(ptrdiff_t column) const { return {words_[column]}; }
  FX_INLINE Rotated read(Tap tap) const { return read(place(tap)); }
  FX_INLINE Rotated read(Place place) const {
    return {permute(at(words_, place.word), at(permutations_, place.turn))};
  }

  FX_INLINE void write(ptrdiff_t column, int, V v) const { words_[column] = v; }
  FX_INLINE void write(Place place, int, V v) const {
    at(words_, place.word) = permute(v, at(permutations_ + 1, place.turn));
  }
  FX_INLINE void write(Place place, const V* vectors) const { write(place, 0, *vectors); }

  void set(int column, int lane, T word) const { words_[column][lane] = word; }

  void clear(size_t first, size_t count) const {
    std::memset(words_ + first, 0, count * sizeof(V));
  }

  void copy(int to, const RegisterColumns& from, int first, size_t count) const {
    std::memmove(words_ + to, from.words_ + first, count * sizeof(V));
  }

 private:
  static FX_INLINE V& at(V* vectors, uint32_t units) {
    return *reinterpret_cast<V*>(reinterpret_cast<uint64_t*>(vectors) + units);
  }

  static FX_INLINE V permute(V words, V from) {
    return V(_mm512_maskz_permutexvar_epi8(~0ull, __m512i(from), __m512i(words)));
  }

  bool aligned_;
  V* words_;
  V* permutations_;  // [turn, there or back]
};
#endif

}  // namespace
}  // namespace fx
