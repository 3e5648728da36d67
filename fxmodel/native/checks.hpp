// The check positions of a window: where their edges lead, and which rows can be taken together.
#pragma once

#include "columns.hpp"

namespace fx {
namespace {

constexpr int kTapsAhead = 32;  // memory is asked for this many taps before it is needed

// The limit of a wide total is past that of its lane, and is never reached.
template <class V>
FX_INLINE Word<V> limit_in_lane(int limit) {
  return min<int64_t>(limit, std::numeric_limits<Word<Mask<V>>>::max());
}

// A check position's own variables are in `slot` of a ring of `slots`. It is joined to those from
// `least` to `most` positions before them.
struct Reach {
  int slot, slots, least, most;
  bool operator==(const Reach&) const = default;
};

// One check position. Edges to positions outside the chain are left out.
template <class V, class Place>
struct Checks {
  int rows;  // none until it is connected
  Reach reach;
  Place *taps, *wide;  // into the whole window: all of them, and those to columns of excess.hpp
  int32_t *row_starts, *wide_starts;
  int32_t* runs;    // by row: how many rows from this one on are a run of plain_rows.hpp, if any
  Word<V>* limits;  // of each tap's total
  V* messages;      // row by row, each in the order of the routine that takes it
};

template <class V, class Totals>
class Wiring {
  using Place = typename Totals::Place;
  using Position = Checks<V, Place>;

 public:
  Wiring(Arena& arena, const CodePlan& code, Totals totals)
      : code_(code),
        rows_(code.row_starts.size() - 1),
        totals_(totals),
        repeats_(arena.take<bool>(rows_)),
        breaks_(arena.take<bool>(rows_ + 1)) {
    struct Use {
      int row = -2;
      bool first = false;
    };
    std::vector<Use> last(size_t(code.memory + 1) * code.columns);
    const bool one_group = totals.chunks() == Totals::kGroup;
    for (int row = 0, run_start = 0; row < rows_; ++row) {
      for (int i = code.row_starts[row]; i < code.row_starts[row + 1]; ++i) {
        const Edge edge = code.edges[i];
        const Use use = std::exchange(last[edge.delay * code.columns + edge.column],
                                      {row, i == code.row_starts[row]});
        repeats_[row] |= use.row == row;
        breaks_[row] |= use.row == row - 1 && !(use.first && one_group);
        breaks_[row] |= use.row >= run_start && is_wide(edge);
      }
      if (breaks_[row]) run_start = row;
    }
  }

  Position make(Arena& arena) const {
    const size_t edges = code_.edges.size();
    return {.rows = 0,
            .reach = {},
            .taps = arena.take<Place>(edges + kTapsAhead),
            .wide = arena.take<Place>(code_.wide.empty() ? 0 : edges),
            .row_starts = arena.take<int32_t>(rows_ + 1),
            .wide_starts = arena.take<int32_t>(rows_ + 1),
            .runs = arena.take<int32_t>(rows_),
            .limits = arena.take<Word<V>>(edges),
            .messages = arena.take<V>(edges * totals_.chunks())};
  }

  void copy(const Position& from, Position& to) const {
    const size_t edges = from.row_starts[rows_];
    to.rows = from.rows, to.reach = from.reach;
    std::copy_n(from.taps, edges, to.taps);
    std::copy_n(from.wide, from.wide_starts[rows_], to.wide);
    std::copy_n(from.row_starts, rows_ + 1, to.row_starts);
    std::copy_n(from.wide_starts, rows_ + 1, to.wide_starts);
    std::copy_n(from.runs, rows_, to.runs);
    std::copy_n(from.limits, edges, to.limits);
    std::copy_n(from.messages, edges * totals_.chunks(), to.messages);
  }

  // Begin a check position, with no messages.
  void connect(Position& checks, Reach reach) const {
    if (std::exchange(checks.reach, reach) != reach) wire(checks);
    std::memset(checks.messages, 0, sizeof(V) * checks.row_starts[rows_] * totals_.chunks());
    checks.rows = rows_;
  }

 private:
  FX_APART void wire(const Position checks) const {
    const auto [slot, slots, least, most] = checks.reach;
    const Wiring wiring = *this;  // no store can change a copy
    const CodePlan& code = wiring.code_;
    int taps = 0, wide = 0;
    for (int row = 0, i = 0; row < wiring.rows_; ++row) {
      for (const int end = code.row_starts[row + 1]; i < end; ++i) {
        const Edge edge = code.edges[i];
        const int from = slot - edge.delay + (edge.delay > slot ? slots : 0);
        const Place tap = wiring.totals_.place({from * code.columns + edge.column, edge.shift});
        const bool live = least <= edge.delay && edge.delay <= most;
        if (!code.wide.empty()) checks.wide[wide] = tap, wide += live & wiring.is_wide(edge);
        if (!kFloating<V>) checks.limits[taps] = limit_in_lane<V>(code.total_limits[edge.column]);
        checks.taps[taps] = tap, taps += live;
      }
      checks.row_starts[row + 1] = taps, checks.wide_starts[row + 1] = wide;
    }
    for (int row = rows_, run = 0, next_degree = 0; row--;) {
      const int degree = checks.row_starts[row + 1] - checks.row_starts[row];
      if (degree != next_degree || breaks_[row + 1]) run = 0;
      checks.runs[row] = run = degree < 2 || repeats_[row] ? 0 : run + 1;
      next_degree = degree;
    }
  }

  FX_INLINE bool is_wide(Edge edge) const { return !code_.wide.empty() && code_.wide[edge.column]; }

  CodePlan code_;
  int rows_;
  Totals totals_;
  bool *repeats_, *breaks_;  // by row: whether it holds a column twice, and must begin a run
};

}  // namespace
}  // namespace fx
