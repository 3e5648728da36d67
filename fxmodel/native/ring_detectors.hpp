// The detectors of receiver/ring.py: one for each column group, in all positions.
#pragma once

#include "arithmetic.hpp"
#include "helix.hpp"
#include "pairs.hpp"

namespace fx {
namespace {

// They also work on slots that hold no position. Nothing reads that, and `enter` clears it.
template <class V>
class RingDetectors {
  using T = Word<V>;

  // What a segment holds after its steps. Neither α nor β includes the sample beside it.
  enum Held { kRunning, kAlphaAtEnd, kBetaAtStart, kHeld };

 public:
  RingDetectors(Arena& arena, const ReceiverPlan& plan, Helix<V> helix, V* totals)
      : plan_(plan),
        helix_(helix),
        groups_(plan.ring.groups),
        steps_(plan.link.steps / groups_),
        totals_(totals),
        detected_(arena.take<V>(columns() * helix.pitch())),
        metrics_(column(detected_, 2 * groups_ * steps_)),
        samples_(metric(0, steps_ + kHeld)),
        first_priors_(arena.take<V>(groups_ * helix.pitch())),
        present_(arena.take<Mask<V>>(helix.pitch())),
        in_flight_(arena, plan.ring.detector_delay, groups_ * helix.pitch()) {}

  void start() {
    carried_ = {};
    in_flight_.empty();
  }

  void connect(Span span) {
    span_ = span;
    helix_.mark(present_, span.oldest, span.taken);
  }

  // The next position starts from the α that this one leaves behind.
  void leave(int64_t position) {
    for (int axis = 0; axis < 2; ++axis) {
      carried_.alpha[axis] = word(held(groups_ - 1, kAlphaAtEnd), axis, position, helix_.lanes - 1);
    }
  }

  // Put a position's samples [I or Q, group, step, lane] from `first` on, and clear all else there.
  FX_APART void enter(const T* samples, uint32_t first, const V* kept) {
    const Helix<V> helix = helix_;
    helix.keep(detected_, (samples_ - detected_) / helix.pitch(), kept);
    in_flight_.each([&](int, V* outputs) { helix.keep(outputs, groups_, kept); });
    for (int axis = 0; axis < 2; ++axis) {
      for (int group = 0; group < groups_; ++group) {
        if (group) helix.put(samples - helix.lanes, first, column(sample(group, 0), axis));
        for (int k = 1; k <= steps_; ++k, samples += helix.lanes) {
          helix.put(samples, first, column(sample(group, k), axis));
        }
      }
      T* before = helix.words_of(column(sample(0, 0), axis));
      helix.each_lane(first, [&](size_t lane, size_t i) {
        before[i] = std::exchange(carried_.sample[axis], (samples - helix.lanes)[lane]);
      });
    }
  }

  // Each segment starts from what its neighbour reached when it last ran in this direction.
  FX_APART void start_segments(bool backward) {
    const Helix<V> helix = helix_;
    const Held reached = backward ? kBetaAtStart : kAlphaAtEnd;
    const int way = backward ? 1 : -1, last = groups_ - 1, end = backward ? last : 0;
    for (int group = 0; group < groups_; ++group) {
      if (group != end)
        std::copy_n(held(group + way, reached), 2 * helix.pitch(), held(group, kRunning));
    }
    // One group's neighbours are in the next lane, and for one lane in the next position.
    V *from = held(last - end, reached), *to = held(end, kRunning);
    const int lane = backward ? helix.lanes - 1 : 0, across = helix.lanes - 1 - lane;
    for (int axis = 0; axis < 2; ++axis) {
      helix.close(column(from, axis));
      for (size_t chunk = 0; chunk < helix.chunks; ++chunk) {
        column(to, axis)[chunk] =
            helix.read(column(from, axis), helix.index(way * int(helix.slots), 0), chunk);
      }
      for (int64_t position = span_.oldest; position < span_.taken; ++position) {
        const int64_t next = position + way;
        word(to, axis, position, lane) = next < span_.oldest   ? carried_.alpha[axis]
                                         : next == span_.taken ? T{}
                                                               : word(from, axis, next, across);
      }
    }
  }

  FX_APART void land(uint64_t clock) {
    const Helix<V> helix = helix_;
    in_flight_.land(clock, [&](int index, const V* outputs) {
      for (int group = 0; group < groups_; ++group, outputs += helix.pitch()) {
        V *total = bit(totals_, group, index), *detected = bit(detected_, group, index);
        for (size_t chunk = 0; chunk < helix.chunks; ++chunk) {
          const V output = outputs[chunk];
          total[chunk] += output - detected[chunk];
          detected[chunk] = output;
        }
        helix.close(total);
      }
    });
  }

  // Add what is in flight to one position's totals [column, lane], whose lanes begin at `first`.
  // It is all of one pass, so no column is there twice.
  FX_APART void add_in_flight(uint32_t first, T* totals) const {
    const Helix<V> helix = helix_;
    in_flight_.each([&](int index, V* outputs) {
      for (int group = 0; group < groups_; ++group) {
        const T* now = helix.words_of(column(outputs, group));
        const T* old = helix.words_of(bit(detected_, group, index));
        T* total = totals + size_t(group * 2 * steps_ + index) * helix.lanes;
        helix.each_lane(first, [&](size_t lane, size_t i) { total[lane] += now[i] - old[i]; });
      }
    });
  }

  // Clock t of a pass.
  void run(int t, bool backward, uint64_t clock, const Arithmetic<V>& arithmetic) {
    if (t >= 2 * steps_) return;
    const int index = backward ? 2 * steps_ - 1 - t : t;
    if (!plan_.link.step_bits) return pass_samples(index, clock, arithmetic);
    if (t % 2 == 0) return take_first_priors(index);
    arithmetic.clips || arithmetic.scales_detector()
        ? step<false>(index, backward, clock, arithmetic)
        : step<true>(index, backward, clock, arithmetic);
  }

  void copy_from(const RingDetectors& other) {
    carried_ = other.carried_;
    std::copy_n(other.detected_, columns() * helix_.pitch(), detected_);
    in_flight_.copy_from(other.in_flight_);
  }

 private:
  size_t columns() const { return size_t(2) * groups_ * (3 * steps_ + kHeld + 1); }
  FX_INLINE V* column(V* first, size_t number) const { return first + number * helix_.pitch(); }
  FX_INLINE V* bit(V* first, int group, int index) const {
    return column(first, group * 2 * steps_ + index);
  }

  // A pair is two columns. Sample k + 1 is that of step k, and sample 0 the one before.
  FX_INLINE V* sample(int group, int k) const {
    return column(samples_, 2 * (k * groups_ + group));
  }
  FX_INLINE V* metric(int group, int k) const {
    return column(metrics_, 2 * (k * groups_ + group));
  }
  FX_INLINE V* held(int group, Held which) const { return metric(group, steps_ + which); }
  T& word(V* pair, int axis, int64_t position, int lane) const {
    return helix_.words_of(column(pair, axis))[helix_.index(position, lane)];
  }

  FX_APART void take_first_priors(int index) {
    const uint32_t chunks = helix_.chunks;
    for (int group = 0; group < groups_; ++group) {
      const V *total = bit(totals_, group, index), *detected = bit(detected_, group, index);
      V* priors = column(first_priors_, group);
      for (size_t i = 0; i < chunks; ++i) priors[i] = total[i] - detected[i];
    }
  }

  // The second clock of a step. Going backward the two bits come in the other order, which mirrors
  // the prior and the output as that direction needs. `Plain`: no scale, and no clips are counted,
  // so that each clip and the cap beside it are one.
  template <bool Plain>
  FX_APART void step(int index, bool backward, uint64_t clock, const Arithmetic<V> arithmetic) {
    const size_t chunks = helix_.chunks, y = helix_.pitch();
    const T margin = Arithmetic<V>::word(plan_.margin);
    const V prior_cap = splat<V>(min(margin, arithmetic.prior_limit));
    const V output_cap = splat<V>(Plain ? min(margin, arithmetic.detector_limit) : margin);
    V *first = in_flight_.send(clock - 1, index ^ 1), *second = in_flight_.send(clock, index);
    const int k = index / 2;
    const Held ending = k != (backward ? 0 : steps_ - 1) ? kRunning
                        : backward                       ? kBetaAtStart
                                                         : kAlphaAtEnd;
    for (int group = 0; group < groups_; ++group, first += y, second += y) {
      const V *total = bit(totals_, group, index), *detected = bit(detected_, group, index);
      const V *near = sample(group, k + backward), *far = sample(group, k + !backward);
      const V *earlier = column(first_priors_, group), *running = held(group, kRunning);
      V *left = metric(group, k), *next = held(group, ending);
      for (size_t i = 0; i < chunks; ++i) {
        const Pair<V> priors{V(total[i] - detected[i]), earlier[i]};
        const Pair<V> bare{running[i], running[y + i]};
        const Pair<V> own = bare + Pair<V>{near[i], near[y + i]};
        const Pair<V> other = Pair<V>{left[i], left[y + i]} + Pair<V>{far[i], far[y + i]};
        const Pair<V> llrs = cap(convolve(other, mirror(own)), output_cap);
        const Pair<V> moved = convolve(own, cap(priors, prior_cap));
        left[i] = bare.x, left[y + i] = bare.y;
        next[i] = moved.x, next[y + i] = moved.y;
        first[i] = Plain ? llrs.y : output(llrs.y, i, arithmetic);
        second[i] = Plain ? llrs.x : output(llrs.x, i, arithmetic);
        if (Plain || !arithmetic.clips) continue;
        arithmetic.count(kPrior, priors.x, arithmetic.prior_limit, present_[i]);
        arithmetic.count(kPrior, priors.y, arithmetic.prior_limit, present_[i]);
      }
    }
  }

  FX_INLINE V output(V llrs, size_t chunk, const Arithmetic<V>& arithmetic) const {
    const V scaled = arithmetic.scaled_detector(llrs);
    if (arithmetic.clips)
      arithmetic.count(kDetector, scaled, arithmetic.detector_limit, present_[chunk]);
    return clip(scaled, splat<V>(arithmetic.detector_limit));
  }

  // Without differential coding, a bit's LLR is its sample.
  FX_APART void pass_samples(int index, uint64_t clock, const Arithmetic<V> arithmetic) {
    V* outputs = in_flight_.send(clock, index);
    for (int group = 0; group < groups_; ++group, outputs += helix_.pitch()) {
      const V* llrs = column(sample(group, index / 2 + 1), index % 2);
      for (size_t i = 0; i < helix_.chunks; ++i) outputs[i] = output(llrs[i], i, arithmetic);
    }
  }

  const ReceiverPlan& plan_;
  const Helix<V> helix_;
  const int groups_, steps_;  // steps of one segment
  V* const totals_;
  V *const detected_, *const metrics_, *const samples_;  // one array, of `columns()`
  V* const first_priors_;
  Mask<V>* const present_;
  InFlight<V> in_flight_;
  Span span_{};
  struct {
    T alpha[2], sample[2];  // the last of the position that has left, and of the newest
  } carried_{};
};

}  // namespace
}  // namespace fx
