// The checks of receiver/ring.py: each clock, one copy of the protograph's rows in all positions.
#pragma once

#include "check_node.hpp"
#include "helix.hpp"

namespace fx {
namespace {

// No edge is read again before its message has landed, so the message is stored at once and only
// its change is in flight. A slot stores zeros while no check position is in it.
template <class V>
class RingChecks {
  using T = Word<V>;
  static constexpr int kGroup = Helix<V>::kGroup;

 public:
  RingChecks(Arena& arena, const ReceiverPlan& plan, Helix<V> helix, V* totals)
      : plan_(plan),
        helix_(helix),
        rows_((plan.code.row_starts.size() - 1) / plan.ring.lift),
        edges_(plan.code.edges.size() / plan.ring.lift),
        totals_(totals),
        links_(arena.take<Link>(plan.code.edges.size() + edges_)),
        messages_(arena.take<V>(message_vectors())),
        incoming_(arena.take<V>(edges_ * kGroup)),
        live_(arena.take<Mask<V>>((plan.code.memory + 1) * helix.pitch())),
        in_flight_(arena, plan.ring.delay, edges_ * helix.pitch()) {
    Link* link = links_;
    for (const Edge edge : plan.code.edges) {
      *link++ = {totals + edge.column * helix.pitch(), helix.index(-edge.delay, edge.shift),
                 uint32_t(edge.delay * helix.pitch())};
    }
  }

  void start() {
    std::memset(messages_, 0, message_vectors() * sizeof(V));
    in_flight_.empty();
  }

  // Mark, for each delay, the checks in the window whose edges of that delay reach the chain.
  void connect(Span span) {
    const int64_t first = span.newest + 1 - plan_.window;
    for (int delay = 0; delay <= plan_.code.memory; ++delay) {
      helix_.mark(live_ + delay * helix_.pitch(), max<int64_t>(first, delay),
                  min(span.newest + 1, span.taken + delay));
    }
    whole_ = first >= plan_.code.memory && span.newest < span.taken;
  }

  // Drop what is on its way to these words of the totals.
  FX_APART void forget(const V* kept) {
    const Helix<V> helix = helix_;
    each_change([&](const Link link, V* change) {
      for (size_t chunk = 0; chunk < helix.chunks; ++chunk) {
        change[chunk] = only(change[chunk], as_mask(helix.read(kept, link.turn, chunk)));
      }
      helix.close(change);
    });
  }

  FX_APART void land(uint64_t clock) {
    const Helix<V> helix = helix_;
    in_flight_.land(clock, [&](int copy, const V* change) {
      for (const Link link : links(copy)) {
        helix.add(link.total, link.turn, change);
        change += helix.pitch();
      }
    });
  }

  // Add what is in flight to one position's totals [column, lane], whose lanes begin at `first`.
  FX_APART void add_in_flight(uint32_t first, T* totals) const {
    const Helix<V> helix = helix_;
    each_change([&](const Link link, V* change) {
      T* total = totals + (link.total - totals_) / helix.pitch() * helix.lanes;
      const T* words = helix.words_of(change);
      helix.each_lane(helix.wrap(first + helix.words - link.turn),
                      [&](size_t lane, size_t i) { total[lane] += words[i]; });
    });
  }

  void run(int copy, uint64_t clock, const Arithmetic<V>& arithmetic) {
    V* changes = in_flight_.send(clock, copy);
    for (int row = copy * rows_; row < (copy + 1) * rows_; ++row) {
      const size_t start = plan_.code.row_starts[row],
                   degree = plan_.code.row_starts[row + 1] - start;
      V* messages = messages_ + start * helix_.chunks;
      whole_&& degree > 1 && !arithmetic.clips
          ? run_row<true>(links_ + start, degree, messages, changes, arithmetic)
          : run_row<false>(links_ + start, degree, messages, changes, arithmetic);
      changes += degree * helix_.pitch();
    }
  }

  void copy_from(const RingChecks& other) {
    std::copy_n(other.messages_, message_vectors(), messages_);
    in_flight_.copy_from(other.in_flight_);
  }

 private:
  struct Link {
    V* total;
    uint32_t turn, live;  // where its mask begins
  };

  size_t message_vectors() const { return plan_.code.edges.size() * helix_.chunks; }
  FX_INLINE List<Link> links(int copy) const { return {links_ + copy * edges_, edges_}; }

  template <class Act>
  FX_INLINE void each_change(Act act) const {
    in_flight_.each([&](int copy, V* changes) {
      for (size_t i = 0; i < edges_; ++i) act(links(copy)[i], changes + i * helix_.pitch());
    });
  }

  // `Plain`: every check has all its edges, two or more, and no clips are counted.
  template <bool Plain>
  FX_APART void run_row(const Link* links, size_t degree, V* messages, V* changes,
                        const Arithmetic<V> arithmetic) const {
    const Helix<V> helix = helix_;
    const Mask<V>* const masks = live_;
    V* const incoming = incoming_;
    for (size_t chunk = 0; chunk < helix.chunks; chunk += kGroup, messages += degree * kGroup) {
      Minima<V> found[kGroup];
      Replies<V> replies[kGroup];
      Mask<V> live[kGroup], once[kGroup]{}, twice[kGroup]{};
      FX_UNROLL for (int g = 0; g < kGroup; ++g) found[g] = Minima<V>::none(),
                                                 live[g] = masks[chunk + g];
      for (size_t edge = 0; edge < degree; ++edge) {
        const T* total = helix.at(links[edge].total, links[edge].turn, chunk);
        FX_UNROLL for (int g = 0; g < kGroup; ++g) {
          V word = load<V>(total + g * kWidth<V>) - messages[edge * kGroup + g];
          if constexpr (!Plain) {
            const Mask<V> reaches = masks[links[edge].live + chunk + g];
            twice[g] |= once[g] & reaches, once[g] |= reaches;
            word = reaches < 0 ? word : splat<V>(std::numeric_limits<T>::max());
          }
          found[g].take(incoming[edge * kGroup + g] = word);
        }
      }
      FX_UNROLL for (int g = 0; g < kGroup; ++g) replies[g] = Replies<V>::of(found[g], arithmetic);
      V* change = changes + chunk;
      for (size_t edge = 0; edge < degree; ++edge, change += helix.pitch()) {
        prefetch(links[edge + degree].total + chunk);  // for the next row
        prefetch(messages + (edge + 2 * degree) * kGroup);
        FX_UNROLL for (int g = 0; g < kGroup; ++g) {
          const size_t i = edge * kGroup + g;
          V message = replies[g].to(incoming[i]);
          if constexpr (!Plain) {
            live[g] = masks[links[edge].live + chunk + g];
            message =
                twice[g] < 0 ? message : splat<V>(arithmetic.message_limit);  // alone: certain
            if (__builtin_expect(arithmetic.clips != nullptr, 0)) {
              const V size = arithmetic.corrected(found[g].of_others(incoming[i]));
              arithmetic.count(kMessage, twice[g] < 0 ? size : splat<V>(arithmetic.certain),
                               arithmetic.message_limit, live[g]);
            }
          }
          change[g] = only(V(message - messages[i]), live[g]);
          messages[i] = only(message, live[g]);
        }
      }
    }
    for (size_t edge = 0; edge < degree; ++edge) helix.close(changes + edge * helix.pitch());
  }

  const ReceiverPlan& plan_;
  const Helix<V> helix_;
  const int rows_;      // of one copy
  const size_t edges_;  // likewise
  V* const totals_;
  Link* const links_;                    // a row more can be read
  V *const messages_, *const incoming_;  // [row, group of chunks, edge, chunk]
  Mask<V>* const live_;                  // [delay, chunk]
  InFlight<V> in_flight_;
  bool whole_ = false;  // no check in the window is at an end of the chain
};

}  // namespace
}  // namespace fx
