// The quantizers of receiver/arithmetic.py, on whole LSBs or on float32 LLRs.
#pragma once

#include "lanes.hpp"

namespace fx {
namespace {

constexpr int kWholeScale = 256;
constexpr float kAlmostHalf = 0x1.fffffep-2f;  // 0.5 would round the number just below it up to 1

// Sizes times numerator / 256, rounded, with no product wider than 16 bits or than a lane.
template <class V>
FX_INLINE V rescale(V size, uint16_t numerator) {
  using T = Word<V>;
  using Unsigned = std::conditional_t<sizeof(T) == 4, uint32_t, uint16_t>;
  auto words = view<Unsigned>(size);
  auto low = ((words & 255) * numerator + 128) >> 8, high = (words >> 8) * numerator;
  if constexpr (sizeof(T) == 1) {
    return view<T>(low | ((high + 128) & 0xFF00));
  } else {
    return view<T>(low + high);
  }
}

template <class V>
struct Arithmetic {
  using T = Word<V>;
  static constexpr bool kFixed = !kFloating<V>;

  Arithmetic(const ArithmeticPlan& plan, int circulant)
      : lanes(circulant),
        narrowed(plan.narrowed),
        sample_limit(plan.sample_limit),
        scale(plan.scale),
        detector_scale(plan.detector_scale),
        certain(word(plan.certain)),
        offset(word(plan.offset)),
        prior_limit(word(plan.prior_limit)),
        detector_limit(word(plan.detector_limit)),
        message_limit(word(plan.message_limit)) {}

  // Samples after the gain, as words. Rounding takes halves away from zero.
  void sample(const float* __restrict scaled, size_t count, T* __restrict words) const {
    if constexpr (kFixed) {
      const float limit = sample_limit;
      for (size_t i = 0; i < count; ++i) {
        float kept = clip(scaled[i], limit);
        words[i] = T(int32_t(kept + times_sign(kAlmostHalf, kept)));
      }
      if (!clips) return;
      uint32_t clipped = 0;
      for (size_t i = 0; i < count; ++i) clipped += std::fabs(scaled[i]) >= limit + 0.5f;
      clips->clipped[kSample] += clipped;
      clips->seen[kSample] += count;
    } else {
      std::copy_n(scaled, count, words);
    }
  }

  FX_INLINE V prior(V llrs, int chunk) const { return saturate(kPrior, llrs, prior_limit, chunk); }

  FX_INLINE V detector(V llrs, int chunk) const {
    return saturate(kDetector, scaled_detector(llrs), detector_limit, chunk);
  }

  FX_INLINE bool scales_detector() const { return detector_scale != (kFixed ? kWholeScale : 1); }

  FX_INLINE V scaled_detector(V llrs) const {
    if constexpr (kFixed) {
      if (__builtin_expect(!scales_detector(), 1)) return llrs;
      return times_sign(rescale(abs(llrs), detector_scale), llrs);
    } else {
      return llrs * detector_scale;
    }
  }

  // A message's size after scale and offset, and before it is clipped.
  FX_INLINE V corrected(V size) const {
    if constexpr (kFixed) {
      if (scale != kWholeScale) size = rescale(size, scale);
    } else {
      size *= scale;
    }
    return max(size - offset, V{});
  }

  FX_INLINE V message(V size) const { return min(corrected(size), splat<V>(message_limit)); }

  FX_INLINE V saturate(Quantizer name, V words, T limit, int chunk) const {
    if constexpr (kFixed) {
      V kept = clip(words, splat<V>(limit));
      if (__builtin_expect(clips != nullptr, 0)) count(clips, name, words, kept, lanes_from(chunk));
      return kept;
    } else {
      return words;
    }
  }

  FX_INLINE int lanes_from(int chunk) const { return lanes - chunk * kWidth<V>; }

  static FX_INLINE void count(Clips* clips, Quantizer name, V words, V kept, int lanes) {
    if (lanes <= 0) return;
    clips->clipped[name] += differences(words, kept, lanes);
    clips->seen[name] += min(lanes, kWidth<V>);
  }

  // The same for the lanes of a mask.
  FX_INLINE void count(Quantizer name, V words, T limit, Mask<V> mask) const {
    clips->clipped[name] += lanes_in(words != clip(words, splat<V>(limit)) ? mask : Mask<V>{});
    clips->seen[name] += lanes_in(mask);
  }

  // A constant past the range of a lane acts as the largest word does.
  static T word(float value) { return T(min<double>(value, std::numeric_limits<T>::max())); }

  using Scale = std::conditional_t<kFixed, int, float>;
  int lanes;
  bool narrowed;
  float sample_limit;
  Scale scale, detector_scale;
  T certain, offset, prior_limit, detector_limit, message_limit;
  Clips* clips = nullptr;
};

}  // namespace
}  // namespace fx
