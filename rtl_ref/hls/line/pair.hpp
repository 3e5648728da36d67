// A metric of four states as two LLRs: (x, y) stands for (0, -x, -x - y, -y).
#pragma once

#include "arithmetic.hpp"

namespace fx {

template <class T>
struct Pair {
  T x, y;

  bool odd() const { return (x < 0) != (y < 0); }

  Pair mirror() const { return {y, x}; }
};

using Llr = Within<METRIC_MAX + SAMPLE_MAX>;  // a metric and a sample

inline Pair<Llr> add(const Pair<Metric>& metric, const Symbol& c) {
#pragma HLS inline
  return {Llr(metric.x + c.i), Llr(metric.y + c.q)};
}

// The max-plus convolution, with both LLRs clipped to `limit`. The best states add, and each
// margin is the smaller of the two.
inline Pair<Metric> convolve(const Pair<Llr>& a, const Pair<Llr>& b, const Metric& limit) {
#pragma HLS inline
  const Pair<Llr> left = b.odd() ? a.mirror() : a, right = a.odd() ? b.mirror() : b;
  const bool both_odd = a.odd() && b.odd();
  const auto llr = [&](const Llr& one, const Llr& other, bool negative) {
    const Metric size = saturate<Metric>(minimum(magnitude(one), magnitude(other)), limit);
    return negative != both_odd ? Metric(-size) : size;
  };
  return {llr(left.x, right.x, (a.x < 0) != (b.x < 0)),
          llr(left.y, right.y, (a.y < 0) != (b.y < 0))};
}

}  // namespace fx
