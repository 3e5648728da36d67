// The counter-based generator of rng.py.
#pragma once

#include "lanes.hpp"

namespace fx {
namespace {

enum Stream : uint64_t { kBitsStream = 1, kNoiseStream = 2, kSlipsStream = 3 };

using Floats = Vector<float>;

constexpr uint64_t kGolden = 0x9E3779B97F4A7C15;
constexpr int kFractionBits = 17;

template <class V>
FX_INLINE V mix(V z) {
  z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
  z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
  return z ^ (z >> 31);
}

FX_INLINE uint64_t random_word(uint64_t key, uint64_t index) {
  return mix(key + kGolden * (index + 1));
}

// `count` words of a stream, from word `first` on.
FX_INLINE void random_words(uint64_t key, uint64_t first, size_t count, uint64_t* words) {
  uint64_t counter = key + kGolden * first;
  for (size_t i = 0; i < count; ++i) words[i] = mix(counter += kGolden);
}

struct Frame {
  uint64_t seed, number;

  uint64_t key(Stream stream, uint64_t position) const {
    uint64_t key = 0;
    for (uint64_t part : {seed, uint64_t(stream), number, position})
      key = random_word(key ^ part, 0);
    return key;
  }
};

// `normal_pairs`, a vector of pairs at a time. Half a word is a sign and a tail probability. As a
// float32, the latter names a piece of the inverse normal distribution and a fraction of it.
class NormalPairs {
  using Halves = Vector<int32_t>;
  using Words = Vector<uint64_t>;
  static constexpr int kWords = kWidth<Words>;

 public:
  FX_INLINE NormalPairs(uint64_t key, const Piece* pieces) : pieces_(pieces) {
    for (int i = 0; i < kWords; ++i) counters_[i] = key + kGolden * (i + 1);
    advance();
  }

  // Draws one step ahead, so that this arithmetic runs beside the look-ups of the step before.
  FX_INLINE void advance() {
    const Halves first = view<int32_t>(mix(counters_));
    const Halves second = view<int32_t>(mix(counters_ + kWords * kGolden));
    counters_ += 2 * kWords * kGolden;
    Draw* ahead = draws_[now_];
    ahead[0].set(every_other<0>(first, second));
    ahead[1].set(every_other<1>(first, second));
    now_ ^= 1;
  }

  // The first or the second number of each pair.
  FX_INLINE Floats operator[](int half) const {
    const Draw& draw = draws_[now_][half];
    const Floats first = look_up(draw.indices), second = look_up(draw.indices + kWords);
    const Floats low = every_other<0>(first, second), rise = every_other<1>(first, second);
    return times_sign(low + rise * draw.fraction, view<float>(draw.sign));
  }

 private:
  struct Draw {
    Halves sign;
    Floats fraction;
    uint32_t indices[2 * kWords];

    FX_INLINE void set(Halves half) {
      const Floats tail = __builtin_convertvector((half & INT32_MAX) | 1, Floats);
      const Halves code = view<int32_t>(tail) - (127 << 23);
      const Halves rest = code & ((1 << kFractionBits) - 1);
      sign = half;
      fraction = __builtin_convertvector(rest, Floats) * (1.0f / (1 << kFractionBits));
      store(indices, code >> kFractionBits);
    }
  };

  // One load for each piece is quicker than a gather instruction.
  FX_INLINE Floats look_up(const uint32_t* indices) const {
    return look_up(indices, std::make_index_sequence<kWords>());
  }
  template <size_t... I>
  FX_INLINE Floats look_up(const uint32_t* indices, std::index_sequence<I...>) const {
    return view<float>(Vector<double>{load<double>(pieces_ + indices[I])...});
  }

  const Piece* pieces_;
  Words counters_;
  Draw draws_[2][2];  // [now or ahead, half]
  int now_ = 0;
};

}  // namespace
}  // namespace fx
