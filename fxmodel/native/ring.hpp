// The line-rate receiver of receiver/ring.py, clock by clock. helix.hpp says where its words lie.
#pragma once

#include "columns.hpp"
#include "ring_checks.hpp"
#include "ring_detectors.hpp"

namespace fx {
namespace {

template <class V>
class Ring final : public Receiver {
  using T = Word<V>;

 public:
  // A slot has to be without checks for a stop before it takes new ones, hence the one to spare.
  explicit Ring(const ReceiverPlan& plan)
      : Receiver(plan),
        plan_(plan),
        columns_(2 * plan.link.steps),
        length_(plan.window + plan.code.memory),
        helix_(plan.code.circulant, max(length_, plan.window + 1)),
        arithmetic_(plan.arithmetic, helix_.lanes),
        totals_(arena_.take<V>(columns_ * helix_.pitch())),
        checks_(arena_, plan_, helix_, totals_),
        detectors_(arena_, plan_, helix_, totals_),
        kept_(arena_.take<V>(helix_.pitch())),
        landed_(arena_.take<T>(columns_ * helix_.lanes)),
        flat_(arena_.take<T>(columns_ * helix_.lanes)) {}

  void start(Clips* clips) override {
    arithmetic_.clips = kFloating<V> ? nullptr : clips;
    now_ = {};
    checks_.start();
    detectors_.start();
  }

  void take(size_t first, const float* samples, size_t count) override {
    arithmetic_.sample(samples, count, flat_ + first);
  }

  void slide(bool arriving) override {
    Span& span = now_.span;
    if (++span.newest >= length_) detectors_.leave(span.oldest++);
    if (arriving) enter(span.taken++);
    connect();
  }

  int work() override {
    const bool backward = now_.passes % 2;
    detectors_.start_segments(backward);
    for (int t = 0; t < plan_.ring.clocks; ++t) {
      const uint64_t clock = now_.passes * plan_.ring.clocks + t;
      checks_.land(clock);
      detectors_.land(clock);
      if (t < plan_.ring.lift) checks_.run(t, clock, arithmetic_);
      detectors_.run(t, backward, clock, arithmetic_);
    }
    ++now_.passes;
    return ++now_.iterations == plan_.iterations ? std::exchange(now_.iterations, 0) : 0;
  }

  void output(int position, double* totals) override {
    flatten_landed(position);
    std::copy_n(flat_, size_t(plan_.code.columns) * helix_.lanes, totals);
  }

  void errors(const uint8_t* bits, const uint8_t* information, uint32_t* counts) override {
    flatten_landed(0);
    count_errors(flat_, plan_.code, bits, information, counts);
  }

  void copy_from(const Receiver& receiver) override {
    const Ring& other = static_cast<const Ring&>(receiver);
    now_ = other.now_;
    std::copy_n(other.totals_, columns_ * helix_.pitch(), totals_);
    checks_.copy_from(other.checks_);
    detectors_.copy_from(other.detectors_);
    connect();
  }

 private:
  void connect() {
    checks_.connect(now_.span);
    detectors_.connect(now_.span);
  }

  FX_APART void enter(int64_t position) {
    const Helix<V> helix = helix_;
    const uint32_t first = helix.index(position, 0);
    helix.mark(reinterpret_cast<Mask<V>*>(kept_), position + 1, position + helix.slots);
    helix.close(kept_);
    helix.keep(totals_, columns_, kept_);
    // A filler's total less its detector output stays at this, which is clipped as a prior.
    const T known = kFloating<V> ? arithmetic_.certain : T(arithmetic_.prior_limit + 1);
    std::fill_n(landed_, helix.lanes, known);
    for (const int filler : plan_.ring.fillers) {
      helix.put(landed_, first, totals_ + filler * helix.pitch());
    }
    checks_.forget(kept_);
    detectors_.enter(flat_, first, kept_);
  }

  // A position's totals in the code's own order, once all that is in flight has landed.
  FX_APART void flatten_landed(int position) {
    const Helix<V> helix = helix_;
    const uint32_t first = helix.index(now_.span.newest + 1 - length_ + position, 0);
    for (size_t column = 0; column < columns_; ++column) {
      const T* words = helix.words_of(totals_ + column * helix.pitch());
      T* lanes = landed_ + column * helix.lanes;
      helix.each_lane(first, [&](size_t lane, size_t i) { lanes[lane] = words[i]; });
    }
    checks_.add_in_flight(first, landed_);
    detectors_.add_in_flight(first, landed_);
    T* flat = flat_;
    for (const Tap tap : plan_.outputs) {
      const T* column = landed_ + size_t(tap.column) * helix.lanes;
      flat = std::rotate_copy(column, column + tap.shift, column + helix.lanes, flat);
    }
  }

  const ReceiverPlan plan_;
  const size_t columns_;
  const int length_;  // of the window, in variable positions
  const Helix<V> helix_;
  Arena arena_;
  Arithmetic<V> arithmetic_;
  V* const totals_;
  RingChecks<V> checks_;
  RingDetectors<V> detectors_;
  V* const kept_;                  // a mask of all but the entering position
  T *const landed_, *const flat_;  // one position's totals or samples
  struct {
    Span span{0, 0, -1};
    uint64_t passes = 0;
    int iterations = 0;  // at this stop so far
  } now_;
};

}  // namespace
}  // namespace fx
