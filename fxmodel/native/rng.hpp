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

// One stream for each of the frames that run side by side. Their words take turns.
class Streams {
 public:
  static constexpr size_t kStep = 2 * kWidth<Vector<uint64_t>>;  // words at a time

  // A place in them, in words.
  class Cursor {
   public:
    FX_INLINE explicit Cursor(const Streams& streams)
        : counters_(streams.counters_), period_(streams.frames_ * kStep) {}

    // The first or the second half of the next words.
    FX_INLINE Vector<uint64_t> words(int half) const {
      return mix(load<Vector<uint64_t>>(counters_ + at_ + half * kStep / 2) + passed_);
    }

    FX_INLINE void advance() {
      if ((at_ += kStep) == period_) at_ = 0, passed_ += kStep * kGolden;
    }

    // `words` needs room for a whole number of steps.
    FX_INLINE void fill(uint64_t* words, size_t count) {
      for (size_t i = 0; i < count; i += kStep, advance()) {
        for (size_t j = 0; j < kStep; ++j) words[i + j] = mix(counters_[at_ + j] + passed_);
      }
    }

   private:
    const uint64_t* counters_;
    size_t period_, at_ = 0;
    uint64_t passed_ = 0;
  };

  explicit Streams(int frames) : frames_(frames) {}

  void start(uint64_t seed, const uint64_t* numbers) {
    seed_ = seed;
    std::copy_n(numbers, frames_, numbers_);
  }

  // Ends the use of earlier cursors.
  Cursor open(Stream stream, uint64_t position) {
    for (size_t frame = 0; frame < frames_; ++frame) {
      uint64_t key = 0;
      for (uint64_t part : {seed_, uint64_t(stream), numbers_[frame], position}) {
        key = mix((key ^ part) + kGolden);
      }
      for (size_t i = 0; i < kStep; ++i) counters_[i * frames_ + frame] = key + kGolden * (i + 1);
    }
    return Cursor(*this);
  }

 private:
  const size_t frames_;
  uint64_t seed_ = 0, numbers_[kMostFrames], counters_[kStep * kMostFrames];
};

// `normal_pairs`, a vector of pairs at a time. Half a word is a sign and a tail probability. As a
// float32, the latter names a piece of the inverse normal distribution and a fraction of it.
template <int Used>  // of the two numbers of a pair
class NormalPairs {
  using Halves = Vector<int32_t>;
  using Words = Vector<uint64_t>;
  static constexpr int kWords = kWidth<Words>;

 public:
  FX_INLINE NormalPairs(Streams::Cursor cursor, const Piece* pieces)
      : pieces_(pieces), cursor_(cursor) {
    advance();
  }

  // Draws one step ahead, so that this arithmetic runs beside the look-ups of the step before.
  FX_INLINE void advance() {
    const Halves first = view<int32_t>(cursor_.words(0)), second = view<int32_t>(cursor_.words(1));
    cursor_.advance();
    Draw* ahead = draws_[now_];
    ahead[0].set(every_other<0>(first, second));
    if (Used == 2) ahead[1].set(every_other<1>(first, second));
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
  Streams::Cursor cursor_;
  Draw draws_[2][2];  // [now or ahead, half]
  int now_ = 0;
};

}  // namespace
}  // namespace fx
