// The layered decoder of receiver/decoder.py: one row of circulants at a time.
#pragma once

#include "check_node.hpp"
#include "columns.hpp"
#include "held_rows.hpp"

namespace fx {
namespace {

constexpr int kTapsAhead = 16;  // memory is asked for this many taps before it is needed

// One check position. Edges to positions outside the chain are left out.
template <class V, class Totals>
struct Checks {
  typename Totals::Place* taps;  // into the whole window; kTapsAhead more can be read
  int32_t* row_starts;
  int32_t* held;  // by row: how many rows from this one on `run_held` can take in one run
  V* messages;    // [edge, chunk]
};

template <class V, bool Exact, bool Permuted>
class Decoder {
  using T = Word<V>;
  using Totals = ColumnsOf<V, Permuted>;
  using Place = typename Totals::Place;
  static constexpr int kGroup = Totals::kGroup;

 public:
  // `limits` are those of each column of `totals`.
  Decoder(Arena& arena, const CodePlan& code, Totals totals, const T* limits)
      : rows_(code.row_starts.size() - 1),
        lanes_(code.circulant),
        frames_(code.frames),
        totals_(totals),
        limits_(limits),
        repeats_(arena.take<bool>(rows_)),
        overlaps_(arena.take<bool>(rows_ + 1)) {
    size_t degree = 1;
    int32_t* last_row = arena.take<int32_t>(size_t(code.memory + 1) * code.columns);  // from 1 up
    for (int row = 0; row < rows_; ++row) {
      auto edges = code.edges.first(code.row_starts[row + 1]).subspan(code.row_starts[row]);
      degree = max(degree, edges.size());
      for (const Edge edge : edges) {
        const int last = std::exchange(last_row[edge.delay * code.columns + edge.column], row + 1);
        repeats_[row] |= last == row + 1;
        overlaps_[row] |= last == row;
      }
    }
    size_t words = degree * totals.chunks() + kWidth<Vector<T>> / kWidth<V>;
    for (V** array : {&read_, &incoming_, &outgoing_}) *array = arena.take<V>(words);
    work_ = arena.take<V>(3 * words);
    loud_ = arena.take<Mask<V>>(totals.chunks());
  }

  // Fill in `checks.held`, once the rest is there.
  void find_runs(const Checks<V, Totals> checks, const Arithmetic<V>& arithmetic) const {
    if (!Totals::kInRegister || arithmetic.narrowed) return;
    for (int row = rows_, run = 0, next_degree = 0; row--;) {
      const int degree = checks.row_starts[row + 1] - checks.row_starts[row];
      if (degree != next_degree || overlaps_[row + 1]) run = 0;
      checks.held[row] = run = degree < 2 || degree > kMostHeld || repeats_[row] ? 0 : run + 1;
      next_degree = degree;
    }
  }

  // Run each row once. For flooding, the checks read `frozen`. Returns those of the `quiet` frames
  // that stay so: each check held on the decisions that it read, and changed none.
  FrameSet decode(const Checks<V, Totals> checks, const Totals* frozen,
                  const Arithmetic<V>& arithmetic, FrameSet quiet) {
    if (quiet) std::fill_n(loud_, totals_.chunks(), Mask<V>{});
    int row = 0;
    while (quiet && row < rows_) {  // watching costs time, and most frames give up in a few rows
      const int end = min(4 * row + 1, rows_);
      run_rows<true>(checks, std::exchange(row, end), end, frozen, arithmetic);
      quiet &= ~loud_frames();
    }
    run_rows<false>(checks, row, rows_, frozen, arithmetic);
    return quiet;
  }

 private:
  struct Row {
    const Place* taps;
    V* messages;
    ptrdiff_t degree;
  };

  FX_INLINE T limit(Place tap) const { return limits_[Totals::column_of(tap)]; }

  template <bool Watch>
  FX_INLINE void run_rows(const Checks<V, Totals> checks, int row, int end, const Totals* frozen,
                          const Arithmetic<V>& arithmetic) {
    while (row < end) {
      if constexpr (!Exact) {
        if (!frozen && !arithmetic.clips) {
          if (!Watch) row = held_rows(checks, row, arithmetic);
          const auto run = arithmetic.narrowed ? &Decoder::plain_rows<!kFloating<V>, Watch, false>
                           : totals_.chunks() > kGroup
                               ? &Decoder::plain_rows<false, Watch, false>
                               : &Decoder::plain_rows<false, Watch, !Permuted>;
          row = (this->*run)(checks, row, end, arithmetic);
          if (row == end) return;
        }
      }
      const int start = checks.row_starts[row], degree = checks.row_starts[++row] - start;
      if (!degree) continue;
      V* messages = checks.messages + size_t(start) * totals_.chunks();
      any_row(checks.taps + start, degree, messages, frozen ? *frozen : totals_, arithmetic, Watch);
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

  // Run rows from `row` on while `run_held` can take them. Returns the first that it cannot.
  FX_INLINE int held_rows(const Checks<V, Totals> checks, int row,
                          const Arithmetic<V>& arithmetic) {
    if constexpr (Totals::kInRegister) {
      for (; row < rows_ && checks.held[row]; row += checks.held[row]) {
        const int start = checks.row_starts[row], degree = checks.row_starts[row + 1] - start;
        kHeldRows<V>[degree - 2](totals_, checks.taps + start, checks.messages + start,
                                 checks.held[row], arithmetic);
      }
    }
    return row;
  }

  // Layered min-sum on different columns, for any degree and Z. A row is read, and then written
  // while the next is read, unless they overlap. Returns the first row from `row` on of another
  // kind, or `end`. `OneGroup` is the common case in which a column is a single group of chunks.
  template <bool Narrowed, bool Watch, bool OneGroup>
  FX_APART int plain_rows(const Checks<V, Totals> checks, int row, int end,
                          const Arithmetic<V>& arithmetic) {
    const Totals totals = totals_;
    const ptrdiff_t chunks = totals.chunks();
    if (OneGroup && chunks != kGroup) __builtin_unreachable();  // so all strides are constants
    V *const incoming = incoming_, *const read = read_;
    auto* const replies = reinterpret_cast<Replies<V>*>(work_);
    for (Row written{}, next{};; written = std::exchange(next, {})) {
      if (row < end && !repeats_[row] && !(written.degree && overlaps_[row])) {
        const int start = checks.row_starts[row], degree = checks.row_starts[row + 1] - start;
        if (degree > 1)
          next = {checks.taps + start, checks.messages + start * chunks, degree}, ++row;
      }
      if (!written.degree && !next.degree) return row;
      for (int group = chunks - kGroup; group >= 0; group -= kGroup) {
        Replies<V> reply[kGroup];
        Minima<V> found[kGroup];
        FX_UNROLL for (int g = 0; g < kGroup; ++g) {
          reply[g] = replies[group + g];
          found[g] = Minima<V>::none();
        }
        Mask<V> odd[kGroup]{}, changed[kGroup]{};
        const auto write_edge = [&](ptrdiff_t edge) FX_INLINE_LAMBDA {
          const Place tap = written.taps[edge];
          const ptrdiff_t i = edge * chunks + group;
          FX_UNROLL for (int g = kGroup - 1; g >= 0; --g) {
            const V word = incoming[i + g], message = reply[g].to(word);
            const V total =
                Narrowed ? clip(V(word + message), splat<V>(limit(tap))) : word + message;
            written.messages[i + g] = message;
            totals.write(tap, group + g, total);
            if (Watch) changed[g] |= signs(total) ^ signs(read[i + g]);
          }
        };
        const auto read_edge = [&](ptrdiff_t edge) FX_INLINE_LAMBDA {
          const auto total = totals.read(next.taps[edge]);
          const ptrdiff_t i = edge * chunks + group;
          FX_UNROLL for (int g = 0; g < kGroup; ++g) {
            totals.prefetch(next.taps[edge + kTapsAhead], group + g);
            prefetch(next.messages + i + g + kTapsAhead * chunks);
            const V word = total[group + g];
            found[g].take(incoming[i + g] = word - next.messages[i + g]);
            if (Watch) odd[g] ^= signs(read[i + g] = word);
          }
        };
        ptrdiff_t edge = 0;
        for (; edge < min(written.degree, next.degree); ++edge) write_edge(edge), read_edge(edge);
        for (; edge < written.degree; ++edge) write_edge(edge);
        for (; edge < next.degree; ++edge) read_edge(edge);
        FX_UNROLL for (int g = 0; g < kGroup; ++g) {
          replies[group + g] = Replies<V>::of(found[g], arithmetic);
          if (Watch) loud_[group + g] |= odd[g] | changed[g];
        }
      }
    }
  }

  // Any row, step by step as the model does it.
  FX_INLINE void any_row(const Place* taps, int degree, V* messages, const Totals& source,
                         const Arithmetic<V>& arithmetic, bool watch) {
    const int chunks = totals_.chunks();
    if (watch) gather(source, taps, degree, nullptr, read_);
    gather(source, taps, degree, messages, incoming_);
    if constexpr (Exact) {
      sum_product(incoming_, degree, chunks, arithmetic.certain, work_, outgoing_);
    } else {
      min_sum(incoming_, degree, chunks, arithmetic, outgoing_);
    }
    exchange(taps, degree, messages);
    if (arithmetic.narrowed || arithmetic.clips) saturate(taps, degree, arithmetic);
    if (watch) listen(taps, degree);
  }

  // The totals of a row's variables, less its `messages` if they are given.
  FX_APART void gather(const Totals source, const Place* taps, int degree, const V* messages,
                       V* out) {
    const Totals totals = totals_;
    for (const Place* tap = taps; tap != taps + degree; ++tap) {
      const auto read = source.read(*tap);
      for (int group = 0; group < source.chunks(); group += kGroup) {
        FX_UNROLL for (int g = 0; g < kGroup; ++g) {
          totals.prefetch(*tap, group + g + 1);  // for `exchange`
          *out++ = messages ? read[group + g] - *messages++ : read[group + g];
        }
      }
      totals.prefetch(*tap, 0);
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
  FX_APART void saturate(const Place* taps, int degree, const Arithmetic<V> arithmetic) {
    const int chunks = totals_.chunks();
    for (int edge = 0; edge < degree; ++edge) {
      for (int chunk = 0; chunk < chunks; ++chunk) {
        V total = totals_.read(taps[edge])[chunk];
        outgoing_[edge * chunks + chunk] =
            arithmetic.saturate(kTotal, total, limit(taps[edge]), chunk);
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

  int rows_, lanes_, frames_;
  Totals totals_;
  const T* limits_;
  bool *repeats_, *overlaps_;  // by row: whether it holds a column twice, or one of the row before
  V *read_, *incoming_, *outgoing_, *work_;
  Mask<V>* loud_;  // by chunk: negative in the lanes that have not been quiet
};

}  // namespace
}  // namespace fx
