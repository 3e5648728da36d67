// How the ring holds its words: the same column of all its positions is one cyclic array, with lane
// z of position p at (p + z slots) mod (Z slots). An edge's delay and shift are then one rotation,
// all positions share the vectors whatever Z is, and a slide moves nothing.
#pragma once

#include "lanes.hpp"

namespace fx {
namespace {

// A view: loops copy it, so that it stays in registers across stores.
template <class V>
struct Helix {
  using T = Word<V>;
  static constexpr uint32_t kLanes = kWidth<V>;
  static constexpr int kGroup = 2;  // chunks that a loop can take together

  Helix(int lanes, int slots)
      : lanes(lanes),
        slots(slots),
        words(lanes * slots),
        chunks((chunks_of<V>(words) + kGroup - 1) / kGroup * kGroup) {}

  // Vectors from one column to the next. The last have room for what `close` repeats.
  FX_INLINE size_t pitch() const { return chunks + kGroup; }
  static FX_INLINE T* words_of(V* column) { return reinterpret_cast<T*>(column); }

  // Of a number below twice `words`. Below `words`, the difference is huge.
  FX_INLINE uint32_t wrap(uint32_t index) const { return min(index, index - words); }

  uint32_t index(int64_t position, int lane) const {
    return wrap(uint32_t((position % words + words) % words) + lane * slots);
  }

  // Calls act(lane, index) for each lane of the position whose lane 0 has the index `first`.
  template <class Act>
  FX_INLINE void each_lane(uint32_t first, Act act) const {
    const size_t wrapped = (words - first + slots - 1) / slots, step = slots;
    size_t lane = 0, index = first;
    FX_UNROLL for (; lane < wrapped; ++lane, index += step) act(lane, index);
    FX_UNROLL for (index -= words; lane < lanes; ++lane, index += step) act(lane, index);
  }

  // Repeat a column's first group after its end, so that it can be read at any rotation.
  FX_INLINE void close(V* column) const {
    const V first = column[0], second = column[1];
    store(words_of(column) + words, first);
    store(words_of(column) + words + kLanes, second);
  }

  // A group of chunks of a closed column, rotated.
  FX_INLINE const T* at(const V* column, uint32_t turn, uint32_t chunk) const {
    return reinterpret_cast<const T*>(column) + wrap(turn + chunk * kLanes);
  }
  FX_INLINE V read(const V* column, uint32_t turn, uint32_t chunk) const {
    return load<V>(at(column, turn, chunk));
  }

  // Add `change` to `column`, word i to word i + turn. Both are closed.
  FX_INLINE void add(V* column, uint32_t turn, const V* change) const {
    for (size_t chunk = 0; chunk < chunks; chunk += kGroup) {
      const T* from = at(change, wrap(words - turn), chunk);
      FX_UNROLL for (int g = 0; g < kGroup; ++g) column[chunk + g] += load<V>(from + g * kLanes);
    }
    close(column);
  }

  FX_INLINE void put(const T* from, uint32_t first, V* column) const {
    T* const to = words_of(column);
    each_lane(first, [=](size_t lane, size_t i) { to[i] = from[lane]; });
  }

  // Clear all but the `kept` words of some columns. If the mask is closed, so do they stay.
  FX_INLINE void keep(V* column, size_t count, const V* kept) const {
    for (; count--; column += pitch()) {
      for (size_t i = 0; i < pitch(); ++i) column[i] = only(column[i], as_mask(kept[i]));
    }
  }

  // Make a mask of the positions from `first` to before `end`.
  void mark(Mask<V>* mask, int64_t first, int64_t end) const {
    auto* flags = reinterpret_cast<Word<Mask<V>>*>(mask);
    std::fill_n(flags, pitch() * kLanes, 0);
    for (int64_t position = first; position < end; ++position) {
      for (uint32_t i = position % slots; i < words; i += slots) flags[i] = -1;
    }
  }

  uint32_t lanes, slots, words, chunks;
};

// The results of each of the last `delay` clocks, in bays that are used in turn.
template <class V>
class InFlight {
 public:
  InFlight(Arena& arena, int delay, size_t vectors)
      : delay_(delay),
        vectors_(vectors),
        sources_(arena.take<int32_t>(delay)),
        words_(arena.take<V>(delay * vectors)) {
    empty();
  }

  void empty() { std::fill_n(sources_, delay_, kNothing); }

  // Room for the results of this clock. `source` is given back with it.
  FX_INLINE V* send(uint64_t clock, int source) {
    sources_[clock % delay_] = source;
    return words_ + clock % delay_ * vectors_;
  }

  // Calls act(source, words) for what is due on this clock.
  template <class Act>
  FX_INLINE void land(uint64_t clock, Act act) {
    const size_t bay = clock % delay_;
    if (sources_[bay] != kNothing)
      act(std::exchange(sources_[bay], kNothing), words_ + bay * vectors_);
  }

  // The same for all that is on its way, which stays there.
  template <class Act>
  FX_INLINE void each(Act act) const {
    for (size_t bay = 0; bay < delay_; ++bay) {
      if (sources_[bay] != kNothing) act(sources_[bay], words_ + bay * vectors_);
    }
  }

  void copy_from(const InFlight& other) {
    std::copy_n(other.sources_, delay_, sources_);
    std::copy_n(other.words_, delay_ * vectors_, words_);
  }

 private:
  static constexpr int32_t kNothing = -1;
  const size_t delay_, vectors_;  // in a bay
  int32_t* const sources_;
  V* const words_;
};

// The positions in the window, and which of them the chain has reached.
struct Span {
  int64_t oldest, taken, newest;  // those from `oldest` to before `taken` are present
};

}  // namespace
}  // namespace fx
