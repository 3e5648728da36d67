// The counter-based generator of rng.py.
#pragma once

#include "lanes.hpp"

namespace fx {
namespace {

enum Stream : uint64_t { kBitsStream = 1, kNoiseStream = 2, kSlipsStream = 3 };

constexpr uint64_t kGolden = 0x9E3779B97F4A7C15;
constexpr int kFractionBits = 17;

FX_INLINE uint64_t mix(uint64_t z) {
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

// Half a word is a sign and a tail probability. As a float32, the latter names a piece of the
// inverse normal distribution and a fraction of it.
FX_INLINE uint32_t tail_code(uint32_t half) {
  return view<uint32_t>(float(int32_t((half & INT32_MAX) | 1))) - (127 << 23);
}

FX_INLINE uint32_t piece_index(uint32_t half) { return tail_code(half) >> kFractionBits; }

FX_INLINE float normal(uint32_t half, Piece piece) {
  float fraction = float(int32_t(tail_code(half) & ((1 << kFractionBits) - 1)));
  float size = piece.low + piece.rise * (fraction * (1.0f / (1 << kFractionBits)));
  return times_sign(size, view<float>(half));
}

}  // namespace
}  // namespace fx
