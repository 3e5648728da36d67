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

  // Run each row once. For flooding, the checks read `frozen`. If `watch`, returns whether all was
  // quiet: each check held on the decisions that it read, and changed none.
  bool decode(const Checks<V, Totals> checks, const Totals* frozen, const Arithmetic<V>& arithmetic,
              bool watch) {
    const bool plain = !Exact && !frozen && !arithmetic.clips;
    for (int row = 0; row < rows_;) {
      if (plain && !watch) {
        row = held_rows(checks, row, arithmetic);
        row = arithmetic.narrowed ? plain_rows<!kFloating<V>>(checks, row, arithmetic)
                                  : plain_rows<false>(checks, row, arithmetic);
      }
      if (row == rows_) break;
      const int start = checks.row_starts[row], degree = checks.row_starts[++row] - start;
      if (!degree) continue;
      V* messages = checks.messages + size_t(start) * totals_.chunks();
      watch = any_row(checks.taps + start, degree, messages, frozen ? *frozen : totals_, arithmetic,
                      watch);
    }
    return watch;
  }

 private:
  struct Row {
    const Place* taps;
    V* messages;
    ptrdiff_t degree;
  };

  FX_INLINE T limit(Place tap) const { return limits_[Totals::column_of(tap)]; }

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
  // kind.
  template <bool Narrowed>
  FX_APART int plain_rows(const Checks<V, Totals> checks, int row,
                          const Arithmetic<V>& arithmetic) {
    const Totals totals = totals_;
    const ptrdiff_t chunks = totals.chunks();
    V* const incoming = incoming_;
    auto* const replies = reinterpret_cast<Replies<V>*>(work_);
    for (Row written{}, next{};; written = std::exchange(next, {})) {
      if (row < rows_ && !repeats_[row] && !(written.degree && overlaps_[row])) {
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
        ptrdiff_t edge = 0;
        for (; edge < min(written.degree, next.degree); ++edge) {
          write_edge<Narrowed>(totals, written, edge, group, incoming, reply);
          read_edge(totals, next, edge, group, incoming, found);
        }
        for (; edge < written.degree; ++edge)
          write_edge<Narrowed>(totals, written, edge, group, incoming, reply);
        for (; edge < next.degree; ++edge) read_edge(totals, next, edge, group, incoming, found);
        FX_UNROLL for (int g = 0; g < kGroup; ++g) replies[group + g] =
            Replies<V>::of(found[g], arithmetic);
      }
    }
  }

  static FX_INLINE void read_edge(const Totals& totals, const Row& row, ptrdiff_t edge, int group,
                                  V* incoming, Minima<V>* found) {
    const auto read = totals.read(row.taps[edge]);
    const ptrdiff_t i = edge * totals.chunks() + group;
    FX_UNROLL for (int g = 0; g < kGroup; ++g) {
      totals.prefetch(row.taps[edge + kTapsAhead], group + g);
      prefetch(row.messages + i + g + kTapsAhead * totals.chunks());
      const V word = read[group + g] - row.messages[i + g];
      incoming[i + g] = word;
      found[g].take(word);
    }
  }

  template <bool Narrowed>
  FX_INLINE void write_edge(const Totals& totals, const Row& row, ptrdiff_t edge, int group,
                            const V* incoming, const Replies<V>* reply) const {
    const Place tap = row.taps[edge];
    const ptrdiff_t i = edge * totals.chunks() + group;
    FX_UNROLL for (int g = kGroup - 1; g >= 0; --g) {
      const V word = incoming[i + g], message = reply[g].to(word), total = word + message;
      row.messages[i + g] = message;
      totals.write(tap, group + g, Narrowed ? clip(total, splat<V>(limit(tap))) : total);
    }
  }

  // Any row, step by step as the model does it.
  FX_INLINE bool any_row(const Place* taps, int degree, V* messages, const Totals& source,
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
    return watch && quiet(taps, degree, arithmetic);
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

  FX_APART bool quiet(const Place* taps, int degree, const Arithmetic<V>& arithmetic) const {
    const int chunks = totals_.chunks();
    const V one = splat<V>(1), zero{};
    for (int chunk = 0; arithmetic.lanes_from(chunk) > 0; ++chunk) {
      V parity{}, changed{};
      for (int edge = 0; edge < degree; ++edge) {
        V before = read_[edge * chunks + chunk] < 0 ? one : zero;
        V after = totals_.read(taps[edge])[chunk] < 0 ? one : zero;
        parity = abs(parity - before);
        changed = max(changed, abs(after - before));
      }
      if (differences(parity + changed, zero, arithmetic.lanes_from(chunk))) return false;
    }
    return true;
  }

  int rows_;
  Totals totals_;
  const T* limits_;
  bool *repeats_, *overlaps_;  // by row: whether it holds a column twice, or one of the row before
  V *read_, *incoming_, *outgoing_, *work_;
};

}  // namespace
}  // namespace fx
