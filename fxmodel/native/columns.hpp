// Columns of Z lanes that can be read at any rotation.
//
// A column stays at the rotation at which it was last written, so only reading has to rotate. That
// is a permute instruction where the column fits two registers. Otherwise it is an unaligned
// load, for which each column is followed by a copy of its first vector.
#pragma once

#include "register_columns.hpp"

namespace fx {
namespace {

constexpr int kPermutedLanes = 64;
template <class V>
constexpr bool kCanPermute = sizeof(V) == 64 && sizeof(Word<V>) <= 2;

// A view: copies share their words. Loops copy it, so that it stays in registers across stores.
// Its chunks come in whole groups, for loops that take `Group` of them together.
template <class V, int Group, bool Permuted>
class Columns {
  using T = Word<V>;
  static constexpr int kLanes = kWidth<V>;

 public:
  static constexpr int kGroup = Group;
  static constexpr bool kInRegister = false;
  using Place = Tap;  // a tap in the form that is quickest to use

  // A column at one rotation, to be indexed by chunk.
  struct Rotated {
    const V* column;
    const V* permutation;
    uint32_t turn, lanes;

    FX_INLINE V operator[](int chunk) const {
      if constexpr (Permuted) {
        return permute(column, permutation[chunk]);
      } else {
        const uint32_t lane = turn + chunk * kLanes;  // before its end, lane - lanes is huge
        return load<V>(reinterpret_cast<const T*>(column) + min(lane, lane - lanes));
      }
    }
  };

  Columns(Arena& arena, size_t count, int lanes)
      : lanes_(lanes),
        chunks_((chunks_of<V>(lanes) + kGroup - 1) / kGroup * kGroup),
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

  FX_INLINE int chunks() const { return Permuted || kLanes == 1 ? kGroup : chunks_; }

  static FX_INLINE int column_of(Tap tap) { return tap.column; }
  static FX_INLINE int shift_of(Tap tap) { return tap.shift; }

  FX_INLINE Rotated read(int column) const { return read({column, 0}); }
  FX_INLINE Rotated read(Tap tap) const {
    if (kLanes == 1) return {words_ + tap.column, nullptr, 0, 1};
    int turn = tap.shift - rotations_[tap.column];
    turn += turn < 0 ? lanes_ : 0;
    const V* permutation = Permuted ? permutations_ + uint32_t(turn * kGroup) : nullptr;
    return {at(tap.column), permutation, uint32_t(turn), uint32_t(lanes_)};
  }

  // Write all of a column's chunks, from the last to the first, before reading it again.
  FX_INLINE void write(int column, int chunk, V v) const { write({column, 0}, chunk, v); }
  FX_INLINE void write(Tap tap, int chunk, V v) const {
    V* column = at(tap.column);
    column[chunk] = v;
    if (chunk || kLanes == 1) return;
    rotations_[tap.column] = tap.shift;
    if constexpr (kRepeats) store(reinterpret_cast<T*>(column) + lanes_, v);
  }

  FX_INLINE void write(Tap tap, const V* vectors) const {
    V* column = at(tap.column);
    for (int group = chunks() - kGroup; group > 0; group -= kGroup) {
      FX_UNROLL for (int g = 0; g < kGroup; ++g) column[group + g] = vectors[group + g];
    }
    FX_UNROLL for (int g = kGroup - 1; g >= 0; --g) write(tap, g, vectors[g]);
  }

  // Ask for some of a column, which will soon be read.
  FX_INLINE void prefetch(Tap tap, int chunk) const { fx::prefetch(at(tap.column) + chunk); }

  // Set one lane of a column that was last written with no shift.
  void set(int column, int lane, T word) const {
    T* words = reinterpret_cast<T*>(at(column));
    words[lane] = word;
    if (kRepeats && lane < kLanes) words[lanes_ + lane] = word;
  }

  void clear(size_t first, size_t count) const {
    std::memset(words_ + first * pitch(), 0, count * pitch() * sizeof(V));
    std::fill_n(rotations_ + first, count, 0);
  }

  // Replace `count` columns from `to` on by those from `first` on in `from`, which may be this.
  void copy(int to, const Columns& from, int first, size_t count) const {
    std::memmove(at(to), from.at(first), count * pitch() * sizeof(V));
    std::memmove(rotations_ + to, from.rotations_ + first, count * sizeof(int16_t));
  }

 private:
  static constexpr bool kRepeats = !Permuted && kLanes > 1;

  FX_INLINE size_t pitch() const { return chunks() + kRepeats; }
  FX_INLINE V* at(ptrdiff_t column) const { return words_ + column * pitch(); }

#if FX_VECTOR_BYTES == 64
  static FX_INLINE V permute(const V* column, V from) {
    return V(_mm512_permutex2var_epi16(__m512i(column[0]), __m512i(from), __m512i(column[1])));
  }
#else
  static V permute(const V* column, V from);
#endif

  int lanes_, chunks_;
  V* words_;
  int16_t* rotations_;
  V* permutations_ = nullptr;  // [turn, chunk]
};

// The quickest kind of columns. `Permuted` needs kCanPermute, and Z up to kPermutedLanes.
template <class V, bool Permuted, int Group = (kWidth<V> > 1 ? 2 : 1)>
using ColumnsOf = std::conditional_t<Permuted && sizeof(Word<V>) == 1, RegisterColumns<V>,
                                     Columns<V, Group, Permuted>>;

// Put the Z words that `read` gave into an array that has room for one vector more.
template <class Rotated, class T>
FX_INLINE void flatten(Rotated words, int lanes, T* flat) {
  constexpr int kLanes = kWidth<decltype(words[0])>;
  for (int chunk = 0; chunk * kLanes < lanes; ++chunk) store(flat + chunk * kLanes, words[chunk]);
}

// The totals of the position whose columns begin at `first`, in the code's own order.
template <class Totals, class T>
FX_APART void flatten_position(const Totals totals, const ReceiverPlan& plan, int first, T* flat) {
  const int lanes = plan.code.circulant;
  for (const Tap tap : plan.outputs) {
    flatten(totals.read(Tap{first + tap.column, tap.shift}), lanes, flat);
    flat += lanes;
  }
}

// For each frame, how many of the `information` bits among these totals differ from `bits`.
template <class T>
FX_APART void count_errors(const T* totals, const CodePlan& code, const uint8_t* bits,
                           const uint8_t* information, uint32_t* counts) {
  const size_t size = size_t(code.columns) * code.circulant, frames = code.frames;
  const size_t period = frames * sizeof(Vector<T>), most = UINT8_MAX * period;
  std::fill_n(counts, frames, 0);
  for (size_t start = 0; start < size; start += most) {
    uint8_t sums[kMostFrames * sizeof(Vector<T>)];
    std::fill_n(sums, period, 0);
    for (size_t at = start; at < min(start + most, size); at += period) {
      for (size_t i = 0, end = min(period, size - at); i < end; ++i) {
        sums[i] += ((totals[at + i] < 0) ^ bits[at + i]) & information[at + i];
      }
    }
    for (size_t at = 0; at < min(period, size); at += frames) {
      for (size_t frame = 0; frame < frames; ++frame) counts[frame] += sums[at + frame];
    }
  }
}

}  // namespace
}  // namespace fx
