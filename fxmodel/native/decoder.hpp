// The layered decoder of receiver/decoder.py: one row of circulants at a time.
#pragma once

#include "check_node.hpp"
#include "columns.hpp"

namespace fx {
namespace {

// One check position. Edges to positions outside the chain are left out.
template <class V>
struct Checks {
  Tap* taps;  // their columns count through the whole window
  int32_t* row_starts;
  V* messages;  // [edge, chunk]
};

template <class V, bool Exact, bool Permuted>
class Decoder {
  using T = Word<V>;
  using Totals = Columns<V, Permuted>;

 public:
  // `limits` are those of each column of `totals`.
  Decoder(Arena& arena, const CodePlan& code, Totals totals, const T* limits)
      : rows_(code.row_starts.size() - 1),
        totals_(totals),
        limits_(limits),
        repeats_(arena.take<bool>(rows_)) {
    size_t degree = 1;
    for (int row = 0; row < rows_; ++row) {
      auto edges = code.edges.first(code.row_starts[row + 1]).subspan(code.row_starts[row]);
      degree = max(degree, edges.size());
      for (size_t i = 1; i < edges.size(); ++i) {  // they are sorted
        repeats_[row] |= edges[i].delay == edges[i - 1].delay && edges[i].column == edges[i - 1].column;
      }
    }
    size_t words = degree * totals.chunks() + kWidth<Vector<T>> / kWidth<V>;
    for (V** array : {&read_, &incoming_, &outgoing_}) *array = arena.take<V>(words);
    work_ = arena.take<V>(3 * words);
  }

  // Run each row once. For flooding, the checks read `frozen`. If `watch`, returns whether all was
  // quiet: each check held on the decisions that it read, and changed none.
  bool decode(const Checks<V> checks, const Totals* frozen, const Arithmetic<V>& arithmetic,
              bool watch) {
    const bool plain = !Exact && !frozen && !arithmetic.clips;
    for (int row = 0; row < rows_; ++row) {
      const int start = checks.row_starts[row], degree = checks.row_starts[row + 1] - start;
      const Tap* taps = checks.taps + start;
      V* messages = checks.messages + size_t(start) * totals_.chunks();
      if (plain && !watch && !repeats_[row] && degree > 1) {
        plain_row(taps, degree, messages, arithmetic);
      } else if (degree) {
        watch = any_row(taps, degree, messages, frozen ? *frozen : totals_, arithmetic, watch);
      }
    }
    return watch;
  }

 private:
  // Nearly all the work: layered min-sum on different columns, in two passes over the row.
  FX_INLINE void plain_row(const Tap* taps, int degree, V* messages,
                           const Arithmetic<V>& arithmetic) {
    const Totals totals = totals_;
    const int chunks = totals.chunks();
    const bool narrowed = !kFloating<V> && arithmetic.narrowed;
    const T* limits = limits_;
    V* incoming = incoming_;
    auto* replies = reinterpret_cast<Replies<V>*>(work_);
    for (int chunk = 0; chunk < chunks; ++chunk) {
      auto found = Minima<V>::none();
      for (ptrdiff_t edge = 0, i = chunk; edge < degree; ++edge, i += chunks) {
        V word = totals.read(taps[edge], chunk) - messages[i];
        incoming[i] = word;
        found.take(word);
      }
      replies[chunk] = Replies<V>::of(found, arithmetic);
    }
    for (int chunk = chunks; chunk--;) {
      const Replies<V> reply = replies[chunk];
      for (ptrdiff_t edge = 0, i = chunk; edge < degree; ++edge, i += chunks) {
        const Tap tap = taps[edge];
        V word = incoming[i], message = reply.to(word), total = word + message;
        messages[i] = message;
        totals.write(tap, chunk, narrowed ? clip(total, splat<V>(limits[tap.column])) : total);
      }
    }
  }

  // Any row, step by step as the model does it.
  bool any_row(const Tap* taps, int degree, V* messages, const Totals source,
               const Arithmetic<V>& arithmetic, bool watch) {
    const Totals totals = totals_;
    const int chunks = totals.chunks();
    V *read = read_, *incoming = incoming_, *outgoing = outgoing_, *column = work_;
    for (int edge = 0, i = 0; edge < degree; ++edge) {
      for (int chunk = 0; chunk < chunks; ++chunk, ++i) {
        V total = source.read(taps[edge], chunk);
        if (watch) read[i] = total;
        incoming[i] = total - messages[i];
      }
    }
    if constexpr (Exact) {
      sum_product(incoming, degree, chunks, arithmetic.certain, work_, outgoing);
    } else {
      min_sum(incoming, degree, chunks, arithmetic, outgoing);
    }
    for (int edge = 0, i = 0; edge < degree; ++edge) {
      for (int chunk = 0; chunk < chunks; ++chunk, ++i) {
        column[chunk] = totals.read(taps[edge], chunk) + (outgoing[i] - messages[i]);
        messages[i] = outgoing[i];
      }
      totals.write(taps[edge], column);
    }
    if (arithmetic.narrowed || arithmetic.clips) saturate(taps, degree, arithmetic);
    return watch && quiet(taps, degree, arithmetic);
  }

  // A column that is in the row twice has had both changes, and saturates once.
  void saturate(const Tap* taps, int degree, const Arithmetic<V> arithmetic) {
    const int chunks = totals_.chunks();
    for (int edge = 0; edge < degree; ++edge) {
      for (int chunk = 0; chunk < chunks; ++chunk) {
        V total = totals_.read(taps[edge], chunk);
        outgoing_[edge * chunks + chunk] =
            arithmetic.saturate(kTotal, total, limits_[taps[edge].column], chunk);
      }
    }
    for (int edge = 0; edge < degree; ++edge) totals_.write(taps[edge], outgoing_ + edge * chunks);
  }

  bool quiet(const Tap* taps, int degree, const Arithmetic<V>& arithmetic) const {
    const int chunks = totals_.chunks();
    const V one = splat<V>(1), zero{};
    for (int chunk = 0; arithmetic.lanes_from(chunk) > 0; ++chunk) {
      V parity{}, changed{};
      for (int edge = 0; edge < degree; ++edge) {
        V before = read_[edge * chunks + chunk] < 0 ? one : zero;
        V after = totals_.read(taps[edge], chunk) < 0 ? one : zero;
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
  bool* repeats_;  // by row: whether it holds a column twice
  V *read_, *incoming_, *outgoing_, *work_;
};

}  // namespace
}  // namespace fx
