// The decoder's usual path: layered min-sum on a run of rows, for any degree and Z.
//
// Each row is written while the next is read, which keeps both the adders and the stores busy. So
// the rows of a run have one degree, two or more, and hold no column twice. Neighbours share no
// column, unless it is one group and the first that the earlier row writes.
#pragma once

#include "check_node.hpp"
#include "checks.hpp"
#include "shaped.hpp"

namespace fx {
namespace {

// What is done beyond the least. Each includes those before it.
enum class Care {
  none,
  saturate,  // the totals
  watch,     // for lanes that are not quiet
};

// What a row leaves behind between its reading and its writing.
template <class V>
struct Waiting {
  V *incoming, *read;   // [group, edge, chunk], from the last group on, as the messages are
  Replies<V>* replies;  // by chunk
};

template <class V, class Totals, Shape shape, Care care>
struct PlainRows {
  using T = Word<V>;
  using Place = typename Totals::Place;
  static constexpr int kGroup = Totals::kGroup;
  static constexpr bool kWatch = care == Care::watch;
  static constexpr bool kAgain = shape == Shape::in_place;  // to read again is cheaper than to keep

  const Shaped<Totals, shape> totals;
  const Arithmetic<V> arithmetic;
  const Waiting<V> waiting;
  Mask<V>* const loud;  // by chunk

  FX_INLINE void run(const Place* taps, const T* limits, V* messages, ptrdiff_t degree,
                     int rows) const {
    Replies<V> few[kGroup];
    Replies<V>* const replies = shape == Shape::any ? waiting.replies : few;
    const ptrdiff_t words = degree * totals.chunks();
    step<false, true>(taps - degree, limits, messages - words, degree, replies);
    for (; --rows; taps += degree, limits += degree, messages += words) {
      step<true, true>(taps, limits, messages, degree, replies);
    }
    step<true, false>(taps, limits, messages, degree, replies);
  }

 private:
  // Write the row at `taps`, and read the one after it.
  template <bool Write, bool Read>
  FX_INLINE void step(const Place* taps, const T* limits, V* messages, ptrdiff_t degree,
                      Replies<V>* replies) const {
    const ptrdiff_t chunks = totals.chunks(), row = degree * chunks;
    V *message = messages, *incoming = waiting.incoming, *read = waiting.read;
    for (int group = chunks - kGroup; group >= 0; group -= kGroup) {
      Replies<V> reply[kGroup];
      Minima<V> found[kGroup];
      Mask<V> odd[kGroup]{}, changed[kGroup]{};
      FX_UNROLL for (int g = 0; g < kGroup; ++g) {
        if (Write) reply[g] = replies[group + g];
        found[g] = Minima<V>::none();
      }
      const Place* tap = taps;
      Place early = Write ? *taps : Place{};
      do {
        if constexpr (Write) {
          // Some processors let no load pass a store whose address is still being loaded.
          const Place place = kAgain ? std::exchange(early, tap[1]) : *tap;
          FX_UNROLL for (int g = kGroup - 1; g >= 0; --g) {
            const V before = kAgain ? totals.read(place, g) : read[g];
            const V word = kAgain ? before - message[g] : incoming[g];
            V total = word + (message[g] = reply[g].to(word));
            if (care != Care::none && !kFloating<V>)
              total = clip(total, splat<V>(limits[tap - taps]));
            totals.write(place, group + g, total);
            if (kWatch) changed[g] |= signs(total) ^ signs(before);
          }
        }
        if constexpr (Read) {
          totals.ask(tap[degree + kTapsAhead], group);
          prefetch(message + row + 2 * kTapsAhead * kGroup);
          V words[kGroup];
          FX_UNROLL for (int g = 0; g < kGroup; ++g) words[g] = totals.read(tap[degree], group + g);
          FX_UNROLL for (int g = 0; g < kGroup; ++g) {
            const V word = words[g] - message[row + g];
            found[g].take(word);
            if (!kAgain) incoming[g] = word;
            if (kWatch && !kAgain) read[g] = words[g];
            if (kWatch) odd[g] ^= signs(words[g]);
          }
        }
        message += kGroup, incoming += kGroup, read += kGroup;
      } while (++tap != taps + degree);
      FX_UNROLL for (int g = 0; g < kGroup; ++g) {
        if (Read) replies[group + g] = Replies<V>::of(found[g], arithmetic);
        if (kWatch) loud[group + g] |= odd[g] | changed[g];
      }
    }
  }
};

}  // namespace
}  // namespace fx
