// The layered decoder of receiver/decoder.py: one row of circulants at a time.
#pragma once

#include "excess.hpp"
#include "held_rows.hpp"
#include "plain_rows.hpp"

namespace fx {
namespace {

template <class V, bool Exact, bool Permuted>
class Decoder {
  using T = Word<V>;
  using Totals = ColumnsOf<V, Permuted>;
  using Place = typename Totals::Place;
  using Position = Checks<V, Place>;
  static constexpr int kGroup = Totals::kGroup;
  static constexpr Care kNarrowedCare = kFloating<V> ? Care::none : Care::saturate;

 public:
  Decoder(Arena& arena, const CodePlan& code, Excess<V, Totals> excess)
      : lanes_(code.circulant), frames_(code.frames), totals_(excess.totals), excess_(excess) {
    int degree = 1;
    for (size_t row = 1; row < code.row_starts.size(); ++row) {
      degree = max(degree, code.row_starts[row] - code.row_starts[row - 1]);
    }
    const size_t words = size_t(degree) * totals_.chunks() + kWidth<Vector<T>> / kWidth<V>;
    for (V** array : {&read_, &incoming_, &outgoing_}) *array = arena.take<V>(words);
    work_ = arena.take<V>(3 * words);
    loud_ = arena.take<Mask<V>>(totals_.chunks());
  }

  // Run each row once. For flooding, the checks read `frozen`. Returns those of the `quiet` frames
  // that stay so: each check held on the decisions that it read, and changed none.
  FrameSet decode(const Position& checks, const Totals* frozen, const Arithmetic<V>& arithmetic,
                  FrameSet quiet) {
    if (quiet) std::fill_n(loud_, totals_.chunks(), Mask<V>{});
    int row = 0;
    // Watching costs time, and most frames give up in a few rows.
    while (quiet && row < checks.rows) {
      const int end = min(4 * row + 1, checks.rows);
      run_rows<true>(checks, std::exchange(row, end), end, frozen, arithmetic);
      quiet &= ~loud_frames();
    }
    run_rows<false>(checks, row, checks.rows, frozen, arithmetic);
    return quiet;
  }

 private:
  template <bool Watch>
  FX_INLINE void run_rows(const Position& checks, int row, int end, const Totals* frozen,
                          const Arithmetic<V>& arithmetic) {
    for (; row < end; ++row) {
      if constexpr (!Exact) {
        if (!frozen && !arithmetic.clips) {
          const Runs runs = Watch                 ? runs_for<Care::watch>()
                            : arithmetic.narrowed ? runs_for<kNarrowedCare>()
                                                  : runs_for<Care::none>();
          if ((row = (this->*runs)(checks, row, end, arithmetic)) == end) return;
        }
      }
      any_row(checks, row, frozen ? *frozen : totals_, arithmetic, Watch);
    }
  }

  FX_APART FrameSet loud_frames() const {
    const auto* lanes = reinterpret_cast<const Word<Mask<V>>*>(loud_);
    FrameSet loud = 0;
    for (int lane = 0; lane < lanes_; lane += frames_) {
      for (int frame = 0; frame < frames_; ++frame)
        loud |= FrameSet(lanes[lane + frame] < 0) << frame;
    }
    return loud;
  }

  using Runs = int (Decoder::*)(const Position&, int, int, const Arithmetic<V>&);

  template <Care care>
  Runs runs_for() const {
    if constexpr (kWidth<V> != 1) {
      if constexpr (!Permuted) {
        if (totals_.chunks() > kGroup) return &Decoder::take_runs<Shape::any, care>;
      }
      if (!totals_.aligned()) return &Decoder::take_runs<Shape::one_group, care>;
    }
    return &Decoder::take_runs<Shape::in_place, care>;
  }

  // Take runs from `row` on. Returns `end`, or a row that is in none.
  template <Shape shape, Care care>
  FX_APART int take_runs(const Position& checks, int row, int end,
                         const Arithmetic<V>& arithmetic) {
    const PlainRows<V, Totals, shape, care> plain{
        {totals_}, arithmetic, {incoming_, read_, reinterpret_cast<Replies<V>*>(work_)}, loud_};
    for (int rows; row < end && (rows = min(checks.runs[row], end - row)); row += rows) {
      const ptrdiff_t start = checks.row_starts[row], degree = checks.row_starts[row + 1] - start;
      V* const messages = checks.messages + start * plain.totals.chunks();
      constexpr bool kHold = Totals::kInRegister && shape == Shape::one_group && care == Care::none;
      if (kHold && degree <= kMostHeld) {
        if constexpr (kHold)
          kHeldRows<V>[degree - 2](totals_, checks.taps + start, messages, rows, arithmetic);
      } else {
        plain.run(checks.taps + start, checks.limits + start, messages, degree, rows);
      }
      settle<shape>(checks, row, rows);
    }
    return row;
  }

  template <Shape shape>
  FX_INLINE void settle(const Position& checks, int row, int rows) const {
    const int first = checks.wide_starts[row], end = checks.wide_starts[row + rows];
    if (first < end) excess_.template settle<shape>(checks.wide + first, checks.wide + end);
  }

  // Any row, step by step as the model does it.
  FX_INLINE void any_row(const Position& checks, int row, const Totals& source,
                         const Arithmetic<V>& arithmetic, bool watch) {
    const int start = checks.row_starts[row], degree = checks.row_starts[row + 1] - start;
    if (!degree) return;
    const int chunks = totals_.chunks();
    const Place* taps = checks.taps + start;
    V* messages = checks.messages + size_t(start) * chunks;
    if (watch) gather(source, taps, degree, nullptr, read_);
    gather(source, taps, degree, messages, incoming_);
    if constexpr (Exact) {
      sum_product(incoming_, degree, chunks, arithmetic.certain, work_, outgoing_);
    } else {
      min_sum(incoming_, degree, chunks, arithmetic, outgoing_);
    }
    exchange(taps, degree, messages);
    if (arithmetic.narrowed || arithmetic.clips) {
      saturate(taps, checks.limits + start, degree, arithmetic);
    }
    if (watch) listen(taps, degree);
    settle<Shape::any>(checks, row, 1);
  }

  // The totals of a row's variables, less its `messages` if they are given.
  FX_APART void gather(const Totals source, const Place* taps, int degree, const V* messages,
                       V* out) {
    const Totals totals = totals_;
    for (const Place* tap = taps; tap != taps + degree; ++tap) {
      const auto read = source.read(*tap);
      for (int group = 0; group < source.chunks(); group += kGroup) {
        FX_UNROLL for (int g = 0; g < kGroup; ++g) {
          prefetch(totals.at(*tap) + group + g + 1);  // for `exchange`
          *out++ = messages ? read[group + g] - *messages++ : read[group + g];
        }
      }
      prefetch(totals.at(*tap));
    }
  }

  // Put the outgoing messages in the place of the old ones, in the totals too.
  FX_APART void exchange(const Place* taps, int degree, V* messages) {
    const Totals totals = totals_;
    V *outgoing = outgoing_, *column = work_;
    for (const Place* tap = taps; tap != taps + degree; ++tap) {
      const auto read = totals.read(*tap);
      for (int group = 0; group < totals.chunks(); group += kGroup) {
        FX_UNROLL for (int g = 0; g < kGroup; ++g, ++messages) {
          prefetch(messages + kTapsAhead * totals.chunks());
          const V message = *outgoing++;
          column[group + g] = read[group + g] + (message - *messages);
          *messages = message;
        }
      }
      totals.write(*tap, column);
    }
  }

  // A column that is in the row twice has had both changes, and saturates once.
  FX_APART void saturate(const Place* taps, const T* limits, int degree,
                         const Arithmetic<V> arithmetic) {
    const int chunks = totals_.chunks();
    for (int edge = 0; edge < degree; ++edge) {
      for (int chunk = 0; chunk < chunks; ++chunk) {
        V total = totals_.read(taps[edge])[chunk];
        outgoing_[edge * chunks + chunk] = arithmetic.saturate(kTotal, total, limits[edge], chunk);
      }
    }
    for (int edge = 0; edge < degree; ++edge) totals_.write(taps[edge], outgoing_ + edge * chunks);
  }

  FX_APART void listen(const Place* taps, int degree) {
    const int chunks = totals_.chunks();
    for (int chunk = 0; chunk < chunks; ++chunk) {
      Mask<V> odd{}, changed{};
      for (int edge = 0; edge < degree; ++edge) {
        const Mask<V> before = signs(read_[edge * chunks + chunk]);
        odd ^= before;
        changed |= before ^ signs(totals_.read(taps[edge])[chunk]);
      }
      loud_[chunk] |= odd | changed;
    }
  }

  int lanes_, frames_;
  Totals totals_;
  Excess<V, Totals> excess_;
  V *read_, *incoming_, *outgoing_, *work_;
  Mask<V>* loud_;  // by chunk: negative in the lanes that have not been quiet
};

}  // namespace
}  // namespace fx
