// Columns of Z lanes that can be read at any rotation.
//
// A column stays at the rotation at which it was last written, so only reading has to rotate. That
// is a permute instruction where the column fits one or two registers. Otherwise it is an unaligned
// load, for which each column is followed by a copy of its first vector.
#pragma once

#include "lanes.hpp"

namespace fx {
namespace {

constexpr int kPermutedLanes = 64;
template <class V>
constexpr bool kCanPermute = sizeof(V) == 64 && sizeof(Word<V>) <= 2;

// A view: copies share their words. Loops copy it, so that it stays in registers across stores.
template <class V, bool Permuted = false>
class Columns {
  using T = Word<V>;
  static constexpr int kLanes = kWidth<V>;

 public:
  Columns(Arena& arena, size_t count, int lanes)
      : lanes_(lanes),
        chunks_(chunks_of<V>(lanes)),
        words_(arena.take<V>(count * pitch())),
        rotations_(arena.take<int16_t>(count)) {
    if constexpr (Permuted) {
      permutations_ = arena.take<V>(lanes * chunks());
      T* from = reinterpret_cast<T*>(permutations_);
      for (int turn = 0; turn < lanes; ++turn) {
        for (int lane = 0; lane < kPermutedLanes; ++lane) *from++ = (lane + turn) % lanes;
      }
    }
  }

  FX_INLINE int chunks() const { return Permuted ? kPermutedLanes / kLanes : chunks_; }

  FX_INLINE V read(Tap tap, int chunk) const {
    const V* column = words_ + size_t(tap.column) * pitch();
    if (kLanes == 1 && lanes_ == 1) return *column;
    int turn = tap.shift - rotations_[tap.column];
    turn += turn < 0 ? lanes_ : 0;
    if constexpr (Permuted) {
      return permute(column, permutations_[unsigned(turn) * chunks() + chunk]);
    } else {
      turn += chunk * kLanes;
      turn -= turn >= lanes_ ? lanes_ : 0;
      return load<V>(reinterpret_cast<const T*>(column) + turn);
    }
  }

  // Write all of a column's chunks, from the last to the first, before reading it again.
  FX_INLINE void write(Tap tap, int chunk, V v) const {
    V* column = words_ + size_t(tap.column) * pitch();
    column[chunk] = v;
    if (chunk) return;
    rotations_[tap.column] = tap.shift;
    if constexpr (kRepeats) store(reinterpret_cast<T*>(column) + lanes_, v);
  }

  FX_INLINE void write(Tap tap, const V* vectors) const {
    for (int chunk = chunks(); chunk--;) write(tap, chunk, vectors[chunk]);
  }

  // Set one lane of a column that was last written with no shift.
  void set(int column, int lane, T word) const {
    static_assert(kRepeats);
    T* words = reinterpret_cast<T*>(words_ + size_t(column) * pitch());
    words[lane] = word;
    if (lane < kLanes) words[lanes_ + lane] = word;
  }

  // Words [column, lane], into an array that has room for one vector more.
  void flatten(int first, int count, T* flat) const {
    const Columns self = *this;
    for (int column = first; column < first + count; ++column, flat += self.lanes_) {
      for (int lane = 0; lane < self.lanes_; lane += kLanes) {
        store(flat + lane, self.read({column, 0}, lane / kLanes));
      }
    }
  }

  void clear(size_t first, size_t count) const {
    std::memset(words_ + first * pitch(), 0, count * pitch() * sizeof(V));
    std::fill_n(rotations_ + first, count, 0);
  }

  // Replace the first `count` columns by those from `first` on in `from`, which may be this.
  void copy(const Columns& from, size_t first, size_t count) const {
    std::memmove(words_, from.words_ + first * pitch(), count * pitch() * sizeof(V));
    std::memmove(rotations_, from.rotations_ + first, count * sizeof(int16_t));
  }

 private:
  static constexpr bool kRepeats = !Permuted && kLanes > 1;

  FX_INLINE size_t pitch() const { return chunks() + kRepeats; }

#if FX_VECTOR_BYTES == 64
  static FX_INLINE V permute(const V* column, V from) {
    if constexpr (sizeof(T) == 1) {
      return V(_mm512_maskz_permutexvar_epi8(~0ull, __m512i(from), __m512i(column[0])));
    } else {
      return V(_mm512_permutex2var_epi16(__m512i(column[0]), __m512i(from), __m512i(column[1])));
    }
  }
#else
  static V permute(const V* column, V from);
#endif

  int lanes_, chunks_;
  V* words_;
  int16_t* rotations_;
  V* permutations_ = nullptr;  // [turn, chunk]
};

}  // namespace
}  // namespace fx
