// The front end of receiver/demapper.py. It runs once, as a position enters the window.
#pragma once

#include "metrics.hpp"

namespace fx {
namespace {

constexpr int kMostStates = 8, kMostLabels = 16;

// From samples [I or Q, step, lane] to channel metrics c [chunk, step, stored state] and inner
// LLRs [chunk, step, bit]. There is no Q unless there are two `axes`.
template <class Domain, class V>
void demap(const ReceiverPlan& plan, const Word<V>* samples, int axes, V* c, V* inner) {
  using T = Word<V>;
  const int lanes = plan.code.circulant, steps = plan.link.steps, bits = plan.link.inner_bits;
  const int states = 1 << plan.link.step_bits, labels = 1 << bits;
  V x[kMostLabels], y[kMostLabels], energy[kMostLabels];
  for (int point = 0; point < states * labels; ++point) {
    x[point] = splat<V>(plan.points[point].x);
    y[point] = splat<V>(plan.points[point].y);
    energy[point] = splat<V>(plan.points[point].energy);
  }
  for (int lane = 0; lane < lanes; lane += kWidth<V>) {
    for (int step = 0; step < steps; ++step) {
      const T* sample = samples + size_t(step) * lanes + lane;
      const V i = load<V>(sample), q = axes == 2 ? load<V>(sample + size_t(steps) * lanes) : V{};
      if constexpr (!kFloating<V>) {  // QPSK needs no products, which are slow for bytes
        if (states == 4 && labels == 1) {
          *c++ = -i, *c++ = -i - q, *c++ = -q;
          continue;
        }
      }
      V by_state[kMostStates], by_label[kMostLabels];
      for (int state = 0, point = 0; state < states; ++state) {
        for (int label = 0; label < labels; ++label, ++point) {
          V metric = x[point] * i + y[point] * q - energy[point];
          if (states > 1)
            by_state[state] = label ? Domain::log_plus(by_state[state], metric) : metric;
          if (labels > 1)
            by_label[label] = state ? Domain::log_plus(by_label[label], metric) : metric;
        }
      }
      if (states > 1) {
        Domain::store_channel(by_state, states, c);
        c += states - Domain::kFirstStored;
      }
      for (int mask = labels / 2; mask; mask /= 2) {
        V zero = by_label[0], one = by_label[mask];
        for (int label = 1; label < labels; ++label) {
          if (label & mask) continue;
          zero = Domain::log_plus(zero, by_label[label]);
          one = Domain::log_plus(one, by_label[label | mask]);
        }
        *inner++ = zero - one;
      }
    }
  }
}

}  // namespace
}  // namespace fx
