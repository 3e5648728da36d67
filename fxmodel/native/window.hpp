// The window controller of receiver/window.py. Positions stay where they are, in a ring.
#pragma once

#include "decoder.hpp"
#include "demapper.hpp"
#include "detector.hpp"
#include "interleaver.hpp"

namespace fx {
namespace {

// `Exact` is the reference receiver: sum-product checks and an unsegmented trellis.
template <class V, bool Exact, bool Permuted>
class Window final : public Receiver {
  using T = Word<V>;
  using Domain = std::conditional_t<Exact, Probability<V>, MaxLog<V>>;
  using Totals = ColumnsOf<V, Permuted>;

  struct Position {
    bool present, inner_given;
    int first_column;                   // in `totals_`
    V *c, *inner;                       // see `demap`
    V *step_detected, *inner_detected;  // the detector's last outputs, [chunk, step, bit]
    V* priors;                          // [chunk or bay, step, bit]
    V *alpha, *beta;                    // [chunk, stored state]: at the segments' edges
    V* across;                          // [chunk, first state, last state]
  };

 public:
  explicit Window(const ReceiverPlan& plan)
      : Receiver(plan),
        plan_(plan),
        lanes_(plan.code.circulant),
        frames_(plan.code.frames),
        columns_(plan.code.columns),
        slots_(plan.window + plan.code.memory),
        states_(1 << plan.link.step_bits),
        stored_(states_ - Domain::kFirstStored),
        step_bits_(plan.link.steps * plan.link.step_bits),
        inner_bits_(plan.link.steps * plan.link.inner_bits),
        arithmetic_(plan.arithmetic, lanes_),
        totals_(new_columns(true)),
        frozen_(new_columns(plan.arithmetic.flooding)),
        excess_{totals_, new_columns(!plan.code.wide.empty()), T(plan.arithmetic.kept),
                arena_.take<V>(2 * totals_.chunks())},
        limits_(arena_.take<T>(size_t(slots_) * columns_)),
        wiring_(arena_, plan.checks, for_checks(totals_)),
        decoder_(arena_, plan.checks,
                 {for_checks(totals_), for_checks(excess_.aside), excess_.kept, excess_.work}),
        detector_(plan) {
    const size_t chunks = totals_.chunks(), steps = plan.link.steps;
    const size_t step_words = chunks * step_bits_;
    const size_t inner_words = chunks * inner_bits_;
    V* const priors = arena_.take<V>(bays() * step_bits_);
    positions_ = arena_.take<Position>(slots_);
    for (int slot = 0; slot < slots_; ++slot) {
      Position& position = positions_[slot];
      position.first_column = slot * columns_;
      position.c = arena_.take<V>(states_ > 1 ? chunks * steps * stored_ : 0);
      position.inner = arena_.take<V>(inner_words);
      position.step_detected = arena_.take<V>(step_words);
      position.inner_detected = arena_.take<V>(inner_words);
      position.priors = Exact ? arena_.take<V>(step_words) : priors;
      position.alpha = arena_.take<V>(chunks * stored_);
      position.beta = arena_.take<V>(chunks * stored_);
      position.across = arena_.take<V>(Exact ? chunks * states_ * states_ : 0);
      T* limit = limits_ + position.first_column;
      for (const int total : plan.code.total_limits) *limit++ = limit_in_lane<V>(total);
    }
    for (size_t column = 0; column < plan.code.wide.size(); ++column) {
      if (plan.code.wide[column]) wide_.push_back(column);
    }
    checks_ = arena_.take<Checks<V, typename Totals::Place>>(plan.window);
    for (int slot = 0; slot < plan.window; ++slot) checks_[slot] = wiring_.make(arena_);
    p_ = arena_.take<V>(kMostStates / 2 + 1);
    for (int s = 1; s <= states_ / 2; ++s) p_[s] = Domain::slip(plan.penalties[s - 1]);
    if (plan.pairs) p_[1] = splat<V>(-Arithmetic<V>::word(plan.margin));
    alphas_ = arena_.take<V>(states_ > 1 ? bays() * steps * stored_ : 0);
    flat_ = arena_.take<T>(max<size_t>(2 * steps, columns_) * lanes_ + kWidth<V>);
  }

  void start(Clips* clips) override {
    arithmetic_.clips = kFloating<V> ? nullptr : clips;
    iterations_ = 0;
    for (int slot = 0; slot < slots_; ++slot) positions_[slot].present = false;
    for (int slot = 0; slot < plan_.window; ++slot) checks_[slot].rows = 0;
  }

  int axes() const override {
    const auto quadrature = [](Factors point) { return point.y != 0; };
    return 1 +
           (arithmetic_.clips || std::any_of(plan_.points.begin(), plan_.points.end(), quadrature));
  }

  void take(size_t first, const float* samples, size_t count) override {
    arithmetic_.sample(samples, count, flat_ + first);
  }

  void slide(bool arriving) override {
    for (int i = 0; i < stored_; ++i) {  // any quadrant may start a frame
      for (int frame = 0, lane = lanes_ - frames_; frame < frames_; ++frame, ++lane) {
        departed_alpha_[i][frame] =
            positions_[0].present ? at(positions_[0].alpha, lane, i) : Domain::kOne;
      }
    }
    std::rotate(positions_, positions_ + 1, positions_ + slots_);
    std::rotate(checks_, checks_ + 1, checks_ + plan_.window);
    Position& newest = positions_[slots_ - 1];
    newest.present = arriving;
    Reach reach{newest.first_column / columns_, slots_, 0, plan_.code.memory};
    while (reach.least <= reach.most && !(&newest)[-reach.least].present) ++reach.least;
    while (reach.least < reach.most && !(&newest)[-reach.most].present) --reach.most;
    wiring_.connect(checks_[plan_.window - 1], reach);
    if (!arriving) return;
    const int chunks = totals_.chunks();
    newest.inner_given = false;
    totals_.clear(newest.first_column, columns_);
    for (const int column : wide_) excess_.aside.clear(newest.first_column + column, 1);
    zero(newest.step_detected, chunks * step_bits_);
    zero(newest.inner_detected, chunks * inner_bits_);
    zero(newest.alpha, chunks * stored_);
    zero(newest.beta, chunks * stored_);
    demap<Domain>(plan_, flat_, axes(), newest.c, newest.inner);
  }

  int work() override {
    if (iterations_ == 0 || plan_.detect_every_iteration) detect();
    if (iterations_ == 0) working_ = ~FrameSet{} >> (kMostFrames - frames_);
    working_ &= ~iterate(plan_.early_stop ? working_ : 0);
    return ++iterations_ == plan_.iterations || !working_ ? std::exchange(iterations_, 0) : 0;
  }

  FrameSet stopped() const override { return ~working_; }

  void output(int position, double* totals) override {
    flatten_position(totals_, plan_, positions_[position].first_column, flat_);
    std::copy_n(flat_, size_t(columns_) * lanes_, totals);
    if (wide_.empty()) return;
    flatten_position(excess_.aside, plan_, positions_[position].first_column, flat_);
    for (size_t i = 0; i < size_t(columns_) * lanes_; ++i) totals[i] += flat_[i];
  }

  void errors(const uint8_t* bits, const uint8_t* information, uint32_t* counts) override {
    flatten_position(totals_, plan_, positions_[0].first_column, flat_);
    count_errors(flat_, plan_.code, bits, information, counts);
  }

  void copy_from(const Receiver& receiver) override {
    const Window& other = static_cast<const Window&>(receiver);
    const size_t chunks = totals_.chunks();
    totals_.copy(0, other.totals_, 0, size_t(slots_) * columns_);
    if (!wide_.empty()) excess_.aside.copy(0, other.excess_.aside, 0, size_t(slots_) * columns_);
    for (int slot = 0; slot < slots_; ++slot) {
      Position &to = positions_[slot], from = other.positions_[slot];
      to.present = from.present, to.inner_given = from.inner_given;
      to.first_column = from.first_column;
      std::copy_n(from.c, states_ > 1 ? chunks * plan_.link.steps * stored_ : 0, to.c);
      std::copy_n(from.inner, chunks * inner_bits_, to.inner);
      std::copy_n(from.step_detected, chunks * step_bits_, to.step_detected);
      std::copy_n(from.inner_detected, chunks * inner_bits_, to.inner_detected);
      std::copy_n(from.alpha, chunks * stored_, to.alpha);
      std::copy_n(from.beta, chunks * stored_, to.beta);
    }
    for (int slot = 0; slot < plan_.window; ++slot) {
      wiring_.copy(other.checks_[slot], checks_[slot]);
    }
    std::memcpy(departed_alpha_, other.departed_alpha_, sizeof departed_alpha_);
    iterations_ = other.iterations_, working_ = other.working_;
  }

 private:
  static void zero(V* vectors, size_t count) { std::memset(vectors, 0, count * sizeof(V)); }

  // Word `index` of one lane, in an array [chunk, count].
  static FX_INLINE T& at(V* vectors, unsigned lane, int index, int count) {
    return reinterpret_cast<T*>(vectors + lane / kWidth<V> * count + index)[lane % kWidth<V>];
  }
  FX_INLINE T& at(V* edges, int lane, int index) const { return at(edges, lane, index, stored_); }

  Totals new_columns(bool used) {
    const bool aligned = plan_.checks.circulant == frames_;
    return {arena_, used ? size_t(slots_) * columns_ : 0, lanes_, aligned};
  }

  // Columns as `plan.checks` numbers them.
  Totals for_checks(Totals columns) const {
    if constexpr (!Permuted) {
      if (plan_.checks.columns != columns_) return columns.cut();
    }
    return columns;
  }

  // One iteration, from the oldest check position to the newest. Returns those of the `quiet`
  // frames that stay so.
  FrameSet iterate(FrameSet quiet) {
    const bool flooding = plan_.arithmetic.flooding;
    for (int slot = 0; slot < slots_; ++slot) {
      const int first = positions_[slot].first_column, oldest = slot - plan_.code.memory;
      if (flooding) frozen_.copy(first, totals_, first, columns_);  // no check has changed it yet
      if (oldest < 0) continue;
      quiet = decoder_.decode(checks_[oldest], flooding ? &frozen_ : nullptr, arithmetic_, quiet);
    }
    return quiet;
  }

  // Run the detector over all variable positions, and exchange its output in the totals.
  void detect() {
    Position *first = positions_, *end = positions_ + slots_;
    while (first != end && !first->present) ++first;
    while (first != end && !end[-1].present) --end;
    const std::span<Position> present(first, end);
    if (states_ > 1) run_trellis(present);
    for (Position& position : present) {
      // The inner LLRs never change, so giving them again would only count their clips again.
      const bool inner = !std::exchange(position.inner_given, true) || arithmetic_.clips;
      if (inner) give_inner(position);
      if (arithmetic_.clips) arithmetic_.clips->seen[kTotal] += plan_.code.punctured * lanes_;
      for (size_t i = 0; i < wide_.size() && (inner || states_ > 1); ++i) {
        const auto place = totals_.place({position.first_column + wide_[i], 0});
        excess_.settle(&place, &place + 1);
      }
    }
  }

  void run_trellis(std::span<Position> present) {
    const int chunks = chunks_of<V>(lanes_);
    if constexpr (Exact) {
      for (Position& position : present) {
        for (int chunk = 0; chunk < chunks; ++chunk) {
          pass(detector_.cross, position, chunk, 0, position.across + chunk * states_ * states_);
        }
      }
      for (int frame = 0; frame < frames_; ++frame) exact_edges(present, frame);
    } else {
      neighbours_edges(present);
    }
    for (Position& position : present) {
      for (int end = chunks, first; end; end = first) {
        first = (end - 1) / bays() * bays();
        for (int chunk = end; chunk-- > first;) {
          pass(detector_.forward, position, chunk, chunk - first, position.alpha + chunk * stored_);
        }
        for (int chunk = end; chunk-- > first;) {
          pass(detector_.backward, position, chunk, chunk - first, position.beta + chunk * stored_);
        }
      }
    }
  }

  // How many chunks go forward before they go backward, each with a bay for what it keeps. All of a
  // column that turns must be taken before any is given, which the exact detector does beforehand.
  int bays() const { return Exact || totals_.aligned() ? Totals::kGroup : totals_.chunks(); }

  template <class Pass>
  void pass(Pass run, const Position& position, int chunk, int bay, V* metrics) const {
    const size_t words = size_t(plan_.link.steps) * stored_;
    run({plan_.link.steps, p_, position.c + chunk * words,
         position.priors + (Exact ? chunk : bay) * step_bits_, alphas_ + bay * words},
        {totals_, arithmetic_, limits_, position.first_column, plan_.step_columns, chunk,
         position.step_detected + chunk * step_bits_},
        metrics);
  }

  FX_APART void give_inner(const Position& position) const {
    const int first_column = position.first_column + plan_.step_columns;
    Exchange<V, Totals> bits{totals_, arithmetic_, limits_, first_column, plan_.inner_columns,
                             0,       nullptr};
    const int chunks = chunks_of<V>(lanes_);
    for (bits.chunk = 0; bits.chunk < chunks; ++bits.chunk) {
      bits.detected = position.inner_detected + bits.chunk * inner_bits_;
      for (size_t bit = 0; bit < inner_bits_; ++bit) bits.take(bit);
    }
    while (bits.chunk--) {
      bits.detected = position.inner_detected + bits.chunk * inner_bits_;
      const V* llrs = position.inner + bits.chunk * inner_bits_;
      for (size_t bit = 0; bit < inner_bits_; ++bit) bits.give(bit, llrs[bit]);
    }
  }

  // Each segment starts from what its neighbours reached on the previous run.
  FX_APART void neighbours_edges(std::span<Position> present) {
    const int lanes = lanes_, frames = frames_, chunks = chunks_of<V>(lanes);
    const auto move = [&](V* edges, int from, int to, T* carried) {
      T* row = flat_;  // has room for two columns
      for (int chunk = 0; chunk < chunks; ++chunk)
        store(row + to + chunk * kWidth<V>, edges[chunk * stored_]);
      std::copy_n(carried, frames, row + (to ? 0 : lanes));
      std::copy_n(row + (to ? lanes : 0), frames, carried);
      for (int chunk = 0; chunk < chunks; ++chunk)
        edges[chunk * stored_] = load<V>(row + from + chunk * kWidth<V>);
    };
    for (int i = 0; i < stored_; ++i) {
      T carried[kMostFrames];
      std::copy_n(departed_alpha_[i], frames, carried);
      for (Position& position : present) move(position.alpha + i, 0, frames, carried);
      std::fill_n(carried, frames, Domain::kOne);
      for (size_t slot = present.size(); slot--;) move(present[slot].beta + i, frames, 0, carried);
    }
  }

  // The α and β with which the segments side by side equal one pass over them all in turn.
  FX_APART void exact_edges(std::span<Position> present, int frame) {
    double alpha[kMostStates], beta[kMostStates];
    for (int i = 0; i < states_; ++i) alpha[i] = departed_alpha_[i][frame], beta[i] = 1;
    for (size_t slot = 0; slot < present.size(); ++slot) {
      const Position &early = present[slot], &late = present[present.size() - 1 - slot];
      for (int lane = 0; lane < lanes_; lane += frames_) {
        cross_segment(alpha, early.alpha, early.across, lane + frame, states_, 1);
        cross_segment(beta, late.beta, late.across, lanes_ - frames_ - lane + frame, 1, states_);
      }
    }
  }

  // Note `metrics` as the edge of one segment, and carry them to its other side.
  FX_INLINE void cross_segment(double* metrics, V* edges, V* across, int lane, int from_stride,
                               int to_stride) {
    const T* matrix = &at(across, lane, 0, states_ * states_);
    double reached[kMostStates], sum = 0;
    for (int to = 0; to < states_; ++to) {
      at(edges, lane, to) = T(metrics[to]);
      double paths = 0;
      for (int from = 0; from < states_; ++from) {
        paths +=
            (metrics[from] + 1e-100) * matrix[(from * from_stride + to * to_stride) * kWidth<V>];
      }
      sum += reached[to] = paths;
    }
    for (int to = 0; to < states_; ++to) metrics[to] = reached[to] * (1 / sum);
  }

  const ReceiverPlan plan_;
  const int lanes_, frames_, columns_, slots_, states_, stored_;
  const size_t step_bits_, inner_bits_;  // of a segment, with its fillers
  Arena arena_;
  Arithmetic<V> arithmetic_;
  const Totals totals_, frozen_;
  const Excess<V, Totals> excess_;
  T* const limits_;
  const Wiring<V, Totals> wiring_;
  Decoder<V, Exact, Permuted> decoder_;
  const Detector<Domain, V, Exchange<V, Totals>> detector_;
  Position* positions_;  // oldest first
  Checks<V, typename Totals::Place>* checks_;
  std::vector<int> wide_;  // columns
  V *p_, *alphas_;
  T* flat_;  // one position's samples or totals
  T departed_alpha_[kMostStates][kMostFrames];
  int iterations_ = 0;  // at this stop so far
  FrameSet working_ = 0;
};

}  // namespace
}  // namespace fx
