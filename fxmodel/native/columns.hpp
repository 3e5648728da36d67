// Columns of Z lanes that can be read at any rotation.
//
// A column stays at the rotation at which it was last written, which is noted at its end, so only
// reading has to rotate. That is a permute instruction where the column fits two registers.
// Otherwise it is an unaligned load, for which each column is followed by a copy of its first
// vector. Frames side by side can make every shift whole vectors. If columns are then written only
// with no shift, they are `aligned`, and need neither note nor copy.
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
  using Start = std::conditional_t<Permuted, T, uint32_t>;
  // The largest by which an instruction can scale an index.
  using Unit = std::conditional_t<(sizeof(V) < 8), V, uint64_t>;
  static constexpr int kLanes = kWidth<V>, kUnits = sizeof(V) / sizeof(Unit);

 public:
  static constexpr int kGroup = Group;
  static constexpr bool kInRegister = false;

  // A tap in the form that is quickest to use.
  struct Place {
    uint32_t unit;
    int32_t shift;
  };

  // A column at one rotation, to be indexed by chunk.
  struct Rotated {
    const V* column;
    const Start* starts;

    FX_INLINE V operator[](ptrdiff_t chunk) const {
      if constexpr (kLanes == 1) {
        return *column;
      } else if constexpr (Permuted) {
        return permute(column, load<V>(starts + chunk * kLanes));
      } else {
        return load<V>(reinterpret_cast<const T*>(column) + starts[chunk * kLanes]);
      }
    }
  };

  Columns(Arena& arena, size_t count, int lanes, bool aligned)
      : aligned_(aligned),
        chunks_((chunks_of<V>(lanes) + kGroup - 1) / kGroup * kGroup),
        lanes_(aligned ? chunks_ * kLanes : lanes) {
    const int ended = lanes_ + (Permuted ? 0 : kLanes) + sizeof(int32_t) / sizeof(T);
    pitch_ = aligned_ ? chunks_ : max(chunks_, chunks_of<V>(ended));
    if (count * pitch_ > UINT32_MAX / kUnits) throw std::bad_alloc();
    words_ = arena.take<V>(count * pitch_);
    const int end = lanes_ + chunks_ * kLanes;
    starts_ = arena.take<Start>(lanes_ + end) + lanes_;
    for (int lane = -lanes_; lane < end; ++lane) starts_[lane] = (lane + lanes_) % lanes_;
  }

  // The same words as columns of one group each. They must be aligned.
  Columns cut() const {
    Columns groups = *this;
    groups.pitch_ = groups.chunks_ = kGroup;
    groups.lanes_ = kGroup * kLanes;
    return groups;
  }

  FX_INLINE int chunks() const { return Permuted || kLanes == 1 ? kGroup : chunks_; }
  FX_INLINE bool aligned() const { return kLanes == 1 || aligned_; }

  FX_INLINE Place place(Tap tap) const {
    return {uint32_t(tap.column) * pitch_ * kUnits, tap.shift};
  }

  // A column's chunks as they lie.
  FX_INLINE V* at(Place place) const {
    return reinterpret_cast<V*>(reinterpret_cast<Unit*>(words_) + place.unit);
  }

  FX_INLINE Rotated read(ptrdiff_t column) const { return rotated(at(column), 0); }
  FX_INLINE Rotated read(Tap tap) const { return rotated(at(tap.column), tap.shift); }
  FX_INLINE Rotated read(Place place) const { return rotated(at(place), place.shift); }

  // Write all of a column's chunks, from the last to the first, before reading it again.
  FX_INLINE void write(ptrdiff_t column, int chunk, V v) const { put(at(column), 0, chunk, v); }
  FX_INLINE void write(Place place, int chunk, V v) const { put(at(place), place.shift, chunk, v); }

  FX_INLINE void write(Place place, const V* vectors) const {
    for (int group = chunks() - kGroup; group >= 0; group -= kGroup) {
      FX_UNROLL for (int g = kGroup - 1; g >= 0; --g) write(place, group + g, vectors[group + g]);
    }
  }

  // Set one lane of a column that was last written with no shift.
  void set(int column, int lane, T word) const {
    T* words = reinterpret_cast<T*>(at(column));
    words[lane] = word;
    if (repeats() && lane < kLanes) words[lanes_ + lane] = word;
  }

  void clear(size_t first, size_t count) const {
    std::memset(at(first), 0, count * pitch_ * sizeof(V));
  }

  // Replace `count` columns from `to` on by those from `first` on in `from`, which may be this.
  void copy(int to, const Columns& from, int first, size_t count) const {
    std::memmove(at(to), from.at(first), count * pitch_ * sizeof(V));
  }

 private:
  FX_INLINE V* at(ptrdiff_t column) const { return words_ + column * pitch_; }
  FX_INLINE bool repeats() const { return !Permuted && !aligned(); }
  FX_INLINE int32_t& rotation(V* column) const {
    return reinterpret_cast<int32_t*>(column + pitch_)[-1];
  }

  FX_INLINE Rotated rotated(V* column, int shift) const {
    return {column, starts_ + (aligned() ? shift : shift - rotation(column))};
  }

  FX_INLINE void put(V* column, int shift, int chunk, V v) const {
    column[chunk] = v;
    if (chunk || aligned()) return;
    if (repeats()) store(reinterpret_cast<T*>(column) + lanes_, v);
    rotation(column) = shift;
  }

#if FX_VECTOR_BYTES == 64
  static FX_INLINE V permute(const V* column, V from) {
    return V(_mm512_permutex2var_epi16(__m512i(column[0]), __m512i(from), __m512i(column[1])));
  }
#else
  static V permute(const V* column, V from);
#endif

  bool aligned_;
  int chunks_, lanes_, pitch_;
  V* words_;
  Start* starts_;  // each number from -Z on, modulo Z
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
