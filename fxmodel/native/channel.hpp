// The noise of link/channel.py. Every float32 operation is the model's, in its order.
#pragma once

#include "rng.hpp"

namespace fx {
namespace {

constexpr size_t kSymbols = kWidth<Floats>;  // at a time

// One axis of the constellation.
class Levels {
 public:
  Levels(List<Point> points, float Point::*axis) : count_(points.size()) {
    for (size_t i = 0; i < points.size(); ++i) levels_[i] = points[i].*axis;
  }

  FX_INLINE Floats of(const uint8_t* points) const {
#if FX_VECTOR_BYTES == 64
    if (count_ <= kSymbols) {
      const __m512i indices = _mm512_maskz_cvtepu8_epi32(0xFFFF, load<__m128i>(points));
      return _mm512_maskz_permutexvar_ps(0xFFFF, indices, load<Floats>(levels_));
    }
#elif FX_VECTOR_BYTES == 32
    if (count_ <= kSymbols) {
      const __m256i indices = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(load<int64_t>(points)));
      return _mm256_permutevar8x32_ps(load<Floats>(levels_), indices);
    }
#endif
    Floats levels{};
    FX_UNROLL for (size_t i = 0; i < kSymbols; ++i) levels[i] = levels_[points[i] % kMostPoints];
    return levels;
  }

 private:
  static constexpr int kMostPoints = 64;  // 16 labels in each of 4 turns, or 8 in each of 8
  size_t count_;
  float levels_[kMostPoints]{};
};

// From `count` points to samples, after the gain.
template <int Axes>
FX_APART void add_noise(const TransmitterPlan& plan, Streams::Cursor cursor, const uint8_t* points,
                        size_t count, Sink& sink) {
  constexpr size_t kBlock = 1024;  // symbols at a time, to stay in the nearest cache
  const Levels levels[2]{{plan.points, &Point::i}, {plan.points, &Point::q}};
  const float sigma = plan.sigma, gain = plan.gain;
  NormalPairs<Axes> normals(cursor, plan.pieces.data());
  alignas(Floats) float samples[Axes][kBlock];
  for (size_t first = 0; first < count; first += kBlock, points += kBlock) {
    const size_t symbols = min(kBlock, count - first);
    for (size_t i = 0; i < symbols; i += kSymbols) {
      normals.advance();
      FX_UNROLL for (int axis = 0; axis < Axes; ++axis) {
        store(samples[axis] + i, (levels[axis].of(points + i) + sigma * normals[axis]) * gain);
      }
    }
    for (int axis = 0; axis < Axes; ++axis) sink.take(axis * count + first, samples[axis], symbols);
  }
}

}  // namespace
}  // namespace fx
