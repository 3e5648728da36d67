// The line-rate receiver of receiver/ring.py, clock by clock. Position p lies in slot p mod slots.
#pragma once

#include "check_node.hpp"
#include "columns.hpp"
#include "pairs.hpp"

namespace fx {
namespace {

template <class V, bool Permuted>
class Ring final : public Receiver {
  using T = Word<V>;
  using Totals = ColumnsOf<V, Permuted>;
  using Place = typename Totals::Place;

  // The results of each of the last `delay` clocks, in bays that are used in turn.
  struct InFlight {
    int delay;
    size_t room, chunks;  // columns in a bay, and vectors in a column
    int32_t* counts;
    Place* places;
    V* words;

    InFlight(Arena& arena, int delay, size_t room, size_t chunks)
        : delay(delay),
          room(room),
          chunks(chunks),
          counts(arena.take<int32_t>(delay)),
          places(arena.take<Place>(delay * room)),
          words(arena.take<V>(delay * room * chunks)) {}

    struct Bay {
      int32_t& count;
      Place* places;
      V* words;
    };

    FX_INLINE Bay bay(uint64_t clock) const {
      const size_t index = clock % delay;
      return {counts[index], places + index * room, words + index * room * chunks};
    }

    void copy_from(const InFlight& other) {
      std::copy_n(other.counts, delay, counts);
      std::copy_n(other.places, delay * room, places);
      std::copy_n(other.words, delay * room * chunks, words);
    }
  };

  // What a segment holds besides its steps. Neither α nor β includes the sample beside it.
  enum Held { kRunning, kAlphaAtEnd, kBetaAtStart, kHeld };

 public:
  explicit Ring(const ReceiverPlan& plan)
      : plan_(plan),
        lanes_(plan.code.circulant),
        groups_(plan.ring.groups),
        steps_(plan.link.steps / groups_),
        columns_(2 * plan.link.steps),
        span_(plan.window + plan.code.memory),
        slots_(span_ + 1),
        rows_((plan.code.row_starts.size() - 1) / plan.ring.lift),
        arithmetic_(plan.arithmetic, lanes_),
        totals_(arena_, size_t(slots_) * columns_, lanes_),
        landed_(arena_, columns_, lanes_),
        messages_in_flight_(arena_, plan.ring.delay,
                            plan.window * plan.code.edges.size() / plan.ring.lift, chunks()),
        outputs_in_flight_(arena_, plan.ring.detector_delay + 1, size_t(span_) * groups_, chunks()),
        detected_words_(size_t(columns_) * chunks()),
        message_words_(plan.code.edges.size() * chunks()),
        sample_words_(size_t(groups_) * (steps_ + 1) * 2 * chunks()),
        metric_words_(size_t(groups_) * (steps_ + kHeld) * 2 * chunks()),
        words_(slots_ * (detected_words_ + message_words_ + sample_words_ + metric_words_)),
        detected_(arena_.take<V>(words_)),
        messages_(detected_ + slots_ * detected_words_),
        samples_(messages_ + slots_ * message_words_),
        metrics_(samples_ + slots_ * sample_words_),
        first_priors_(arena_.take<V>(size_t(slots_) * groups_ * chunks())),
        incoming_(arena_.take<V>(plan.code.edges.size() / plan.ring.lift * chunks())),
        column_(arena_.take<V>(chunks())),
        firsts_(arena_.take<int32_t>(plan.code.memory + 1)),
        flat_(arena_.take<T>(size_t(columns_) * lanes_ + chunks() * kWidth<V>)) {}

  void start(Clips* clips) override {
    arithmetic_.clips = kFloating<V> ? nullptr : clips;
    now_ = {};
    std::fill_n(messages_in_flight_.counts, messages_in_flight_.delay, 0);
    std::fill_n(outputs_in_flight_.counts, outputs_in_flight_.delay, 0);
    zero(metrics_ + (slots_ - 1) * metric_words_, metric_words_);  // before the first position
  }

  void slide(const float* samples) override {
    const int slot = ++now_.newest % slots_;
    zero(messages_ + slot * message_words_, message_words_);
    if (!samples) return;
    ++now_.taken;
    totals_.clear(size_t(slot) * columns_, columns_);
    zero(detected_ + slot * detected_words_, detected_words_);
    zero(metrics_ + slot * metric_words_, metric_words_);
    // A filler's total less its detector output stays at this, which is clipped as a prior.
    const T known = kFloating<V> ? arithmetic_.certain : T(arithmetic_.prior_limit + 1);
    std::fill_n(column_, chunks(), splat<V>(known));
    for (const int filler : plan_.ring.fillers) {
      totals_.write(Tap{slot * columns_ + filler, 0}, column_);
    }
    take_samples(slot, samples);
  }

  int work() override {
    const bool backward = now_.passes % 2;
    start_segments(backward);
    for (int t = 0; t < plan_.ring.clocks; ++t) {
      const uint64_t clock = now_.passes * plan_.ring.clocks + t;
      land(clock);
      if (t < plan_.ring.lift) check(t, clock);
      if (t >= 2 * steps_) continue;
      const int index = backward ? 2 * steps_ - 1 - t : t;
      if (!plan_.link.step_bits) {
        pass_samples(index, clock);
      } else {
        t % 2 ? step(index, backward, clock) : take_first_priors(index);
      }
    }
    ++now_.passes;
    return ++now_.iterations == plan_.iterations ? std::exchange(now_.iterations, 0) : 0;
  }

  void output(int position, double* totals) override {
    flatten_landed(position);
    std::copy_n(flat_, size_t(plan_.code.columns) * lanes_, totals);
  }

  uint64_t errors(const uint8_t* bits, const uint8_t* information) override {
    flatten_landed(0);
    return count_errors(flat_, size_t(plan_.code.columns) * lanes_, bits, information);
  }

  void copy_from(const Receiver& receiver) override {
    const Ring& other = static_cast<const Ring&>(receiver);
    now_ = other.now_;
    totals_.copy(0, other.totals_, 0, size_t(slots_) * columns_);
    std::copy_n(other.detected_, words_, detected_);
    messages_in_flight_.copy_from(other.messages_in_flight_);
    outputs_in_flight_.copy_from(other.outputs_in_flight_);
  }

 private:
  static void zero(V* vectors, size_t count) { std::memset(vectors, 0, count * sizeof(V)); }
  static T* lanes_of(V* vectors) { return reinterpret_cast<T*>(vectors); }

  FX_INLINE int chunks() const { return totals_.chunks(); }
  FX_INLINE int64_t oldest() const { return max<int64_t>(now_.newest + 1 - span_, 0); }

  // Pairs lie as [x or y, chunk]. Sample k + 1 is that of step k, and sample 0 the one before.
  FX_INLINE V* sample(int slot, int group, int k) const {
    return samples_ + slot * sample_words_ + (k * groups_ + group) * 2 * chunks();
  }
  FX_INLINE V* metric(int slot, int group, int k) const {
    return metrics_ + slot * metric_words_ + (k * groups_ + group) * 2 * chunks();
  }
  FX_INLINE V* held(int slot, int group, Held which) const {
    return metric(slot, group, steps_ + which);
  }
  FX_INLINE Pair<V> get(const V* pair, int chunk) const {
    return {pair[chunk], pair[chunks() + chunk]};
  }
  FX_INLINE void put(Pair<V> value, V* pair, int chunk) const {
    pair[chunk] = value.x, pair[chunks() + chunk] = value.y;
  }

  // Give each lane of `to` the pair of the lane before it in `from`, and the first lane `carried`.
  // That leaves as the pair of the last lane.
  void from_lane_before(V* from, V* to, T* carried) const {
    for (int axis = 0; axis < 2; ++axis) {
      T *source = lanes_of(from + axis * chunks()), *target = lanes_of(to + axis * chunks());
      std::copy_n(source, lanes_ - 1, target + 1);
      target[0] = std::exchange(carried[axis], source[lanes_ - 1]);
    }
  }

  void from_lane_after(V* from, V* to, T* carried) const {
    for (int axis = 0; axis < 2; ++axis) {
      T *source = lanes_of(from + axis * chunks()), *target = lanes_of(to + axis * chunks());
      std::copy_n(source + 1, lanes_ - 1, target);
      target[lanes_ - 1] = std::exchange(carried[axis], source[0]);
    }
  }

  FX_APART void take_samples(int slot, const float* samples) {
    arithmetic_.sample(samples, size_t(columns_) * lanes_, flat_);
    const T* row = flat_;
    for (int axis = 0; axis < 2; ++axis) {
      for (int group = 0; group < groups_; ++group) {
        for (int k = 1; k <= steps_; ++k, row += lanes_) {
          V* to = sample(slot, group, k) + axis * chunks();
          for (int chunk = 0; chunk < chunks(); ++chunk) to[chunk] = load<V>(row + chunk * kWidth<V>);
        }
      }
    }
    from_lane_before(sample(slot, groups_ - 1, steps_), sample(slot, 0, 0), now_.last_sample);
    for (int group = 1; group < groups_; ++group) {
      std::copy_n(sample(slot, group - 1, steps_), 2 * chunks(), sample(slot, group, 0));
    }
  }

  // Each segment starts from what its neighbour reached when it last ran in this direction.
  FX_APART void start_segments(bool backward) {
    T carried[2]{};
    const int last = groups_ - 1, pair = 2 * chunks();
    for (int64_t position = now_.taken; backward && position-- > oldest();) {
      const int slot = position % slots_;
      from_lane_after(held(slot, 0, kBetaAtStart), held(slot, last, kRunning), carried);
      for (int group = 0; group < last; ++group) {
        std::copy_n(held(slot, group + 1, kBetaAtStart), pair, held(slot, group, kRunning));
      }
    }
    for (int64_t position = oldest() - 1; !backward && position < now_.taken; ++position) {
      const int slot = (position + slots_) % slots_;
      from_lane_before(held(slot, last, kAlphaAtEnd), held(slot, 0, kRunning), carried);
      for (int group = 0; group < last; ++group) {
        std::copy_n(held(slot, group, kAlphaAtEnd), pair, held(slot, group + 1, kRunning));
      }
    }
  }

  FX_INLINE void add(const Totals& totals, Place place, const V* change) const {
    const auto total = totals.read(place);
    if constexpr (Totals::kInRegister) {
      totals.write(place, 0, total[0] + *change);
    } else {
      for (int chunk = 0; chunk < chunks(); ++chunk) column_[chunk] = total[chunk] + change[chunk];
      totals.write(place, column_);
    }
  }

  // Turn a detector output into its change, and keep it in `detected`.
  FX_INLINE void exchange(V* words, V* detected) const {
    for (int chunk = 0; chunk < chunks(); ++chunk) {
      words[chunk] -= std::exchange(detected[chunk], words[chunk]);
    }
  }

  FX_APART void land(uint64_t clock) {
    const Totals totals = totals_;
    const auto changes = messages_in_flight_.bay(clock), outputs = outputs_in_flight_.bay(clock);
    for (int i = 0, count = std::exchange(changes.count, 0); i < count; ++i) {
      add(totals, changes.places[i], changes.words + i * chunks());
    }
    for (int i = 0, count = std::exchange(outputs.count, 0); i < count; ++i) {
      V* words = outputs.words + i * chunks();
      exchange(words, detected_ + size_t(Totals::column_of(outputs.places[i])) * chunks());
      add(totals, outputs.places[i], words);
    }
  }

  // A position's totals in the code's own order, once all that is in flight has landed.
  FX_APART void flatten_landed(int position) {
    const int first = (now_.newest + 1 - span_ + position + slots_) % slots_ * columns_;
    landed_.copy(0, totals_, first, columns_);
    const auto each = [&](const InFlight& results, auto act) {
      for (int later = 0; later < results.delay; ++later) {
        const auto bay = results.bay(now_.passes * plan_.ring.clocks + later);
        for (int i = 0; i < bay.count; ++i) {
          const int column = Totals::column_of(bay.places[i]) - first;
          if (column < 0 || column >= columns_) continue;
          act(Tap{column, Totals::shift_of(bay.places[i])}, bay.words + i * chunks());
        }
      }
    };
    each(messages_in_flight_, [&](Tap tap, const V* change) { add(landed_, tap, change); });
    each(outputs_in_flight_, [&](Tap tap, const V* output) {  // all of one pass, so all apart
      const V* old = detected_ + size_t(first + tap.column) * chunks();
      for (int chunk = 0; chunk < chunks(); ++chunk) incoming_[chunk] = output[chunk] - old[chunk];
      add(landed_, tap, incoming_);
    });
    flatten_position(landed_, plan_, 0, flat_);
  }

  // One copy of the protograph's rows, in every check position. No edge is read again before its
  // message has landed, so the message is stored at once and only its change is in flight.
  FX_APART void check(int copy, uint64_t clock) {
    const Totals totals = totals_;
    const auto bay = messages_in_flight_.bay(clock);
    const int chunks = totals.chunks(), memory = plan_.code.memory;
    int count = 0;
    for (int64_t position = max<int64_t>(now_.newest + 1 - plan_.window, 0);
         position <= now_.newest; ++position) {
      const int slot = position % slots_;
      for (int delay = 0; delay <= memory; ++delay) {
        const bool present = position >= delay && position - delay < now_.taken;
        firsts_[delay] = present ? (slot - delay + (slot < delay ? slots_ : 0)) * columns_ : -1;
      }
      for (int row = copy * rows_; row < (copy + 1) * rows_; ++row) {
        const int start = plan_.code.row_starts[row], end = plan_.code.row_starts[row + 1];
        V* messages = messages_ + slot * message_words_ + size_t(start) * chunks;
        int degree = 0;
        for (const Edge edge : plan_.code.edges.subspan(start, end - start)) {
          if (firsts_[edge.delay] < 0) continue;
          const Place place = Tap{firsts_[edge.delay] + edge.column, edge.shift};
          const auto total = totals.read(bay.places[count + degree] = place);
          for (int chunk = 0, i = degree++ * chunks; chunk < chunks; ++chunk, ++i) {
            incoming_[i] = total[chunk] - messages[i];
          }
        }
        if (!degree) continue;
        V* changes = bay.words + size_t(count) * chunks;
        min_sum(incoming_, degree, chunks, arithmetic_, changes);
        for (int i = 0; i < degree * chunks; ++i) changes[i] -= std::exchange(messages[i], changes[i]);
        count += degree;
      }
    }
    bay.count = count;
  }

  // Calls act(slot, group, number) for the detectors of all positions in the window.
  template <class Act>
  FX_INLINE int each_detector(Act act) const {
    int number = 0, slot = oldest() % slots_;
    for (int64_t left = now_.taken - oldest(); left > 0; --left) {
      for (int group = 0; group < groups_; ++group) act(slot, group, number++);
      if (++slot == slots_) slot = 0;
    }
    return number;
  }

  FX_INLINE int column(int slot, int group, int index) const {
    return slot * columns_ + group * 2 * steps_ + index;
  }

  FX_INLINE V prior(const Arithmetic<V>& arithmetic, int column, int chunk) const {
    const V total = totals_.read(column)[chunk];
    return arithmetic.prior(total - detected_[size_t(column) * chunks() + chunk], chunk);
  }

  FX_APART void take_first_priors(int index) {
    const Arithmetic<V> arithmetic = arithmetic_;
    each_detector([&](int slot, int group, int number) {
      for (int chunk = 0; chunk < chunks(); ++chunk) {
        first_priors_[number * chunks() + chunk] = prior(arithmetic, column(slot, group, index), chunk);
      }
    });
  }

  // The second clock of a step. Going backward the two bits come in the other order, which mirrors
  // the prior and the output as that direction needs.
  FX_APART void step(int index, bool backward, uint64_t clock) {
    const Arithmetic<V> arithmetic = arithmetic_;
    const V margin = splat<V>(Arithmetic<V>::word(plan_.margin));
    const uint64_t due = clock + plan_.ring.detector_delay;
    const auto first = outputs_in_flight_.bay(due - 1), second = outputs_in_flight_.bay(due);
    const int k = index / 2;
    const bool ends = k == (backward ? 0 : steps_ - 1);
    first.count = second.count = each_detector([&](int slot, int group, int number) {
      first.places[number] = Tap{column(slot, group, index ^ 1), 0};
      second.places[number] = Tap{column(slot, group, index), 0};
      V *running = held(slot, group, kRunning), *left = metric(slot, group, k);
      V* next = ends ? held(slot, group, backward ? kBetaAtStart : kAlphaAtEnd) : running;
      for (int chunk = 0, i = number * chunks(); chunk < chunks(); ++chunk, ++i) {
        const Pair<V> priors{prior(arithmetic, column(slot, group, index), chunk), first_priors_[i]};
        const Pair<V> bare = get(running, chunk);
        const Pair<V> own = bare + get(sample(slot, group, k + backward), chunk);
        const Pair<V> other = get(left, chunk) + get(sample(slot, group, k + !backward), chunk);
        const Pair<V> llrs = cap(convolve(other, mirror(own)), margin);
        put(bare, left, chunk);
        put(convolve(own, cap(priors, margin)), next, chunk);
        first.words[i] = arithmetic.detector(llrs.y, chunk);
        second.words[i] = arithmetic.detector(llrs.x, chunk);
      }
    });
  }

  // Without differential coding, a bit's LLR is its sample.
  FX_APART void pass_samples(int index, uint64_t clock) {
    const auto bay = outputs_in_flight_.bay(clock + plan_.ring.detector_delay);
    bay.count = each_detector([&](int slot, int group, int number) {
      bay.places[number] = Tap{column(slot, group, index), 0};
      const V* llrs = sample(slot, group, index / 2 + 1) + index % 2 * chunks();
      for (int chunk = 0; chunk < chunks(); ++chunk) {
        bay.words[number * chunks() + chunk] = arithmetic_.detector(llrs[chunk], chunk);
      }
    });
  }

  const ReceiverPlan plan_;
  const int lanes_, groups_, steps_, columns_, span_, slots_, rows_;  // steps of one segment
  Arena arena_;
  Arithmetic<V> arithmetic_;
  const Totals totals_, landed_;
  InFlight messages_in_flight_, outputs_in_flight_;
  const size_t detected_words_, message_words_, sample_words_, metric_words_;  // in a slot
  const size_t words_;                                                         // of all four
  V *const detected_, *const messages_, *const samples_, *const metrics_;
  V *const first_priors_, *const incoming_, *const column_;
  int32_t* const firsts_;  // by delay: the first column of that position, or -1 if it is absent
  T* const flat_;          // one position's samples or totals
  struct {
    int64_t newest = -1, taken = 0;  // positions
    uint64_t passes = 0;
    int iterations = 0;  // at this stop so far
    T last_sample[2]{};
  } now_;
};

}  // namespace
}  // namespace fx
