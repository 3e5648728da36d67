// Totals of nine bits in lanes of eight.
//
// A total far from zero saturates every prior and message that is made from it, whatever its exact
// size. So a wide column holds its total clipped to `kept`, which leaves room for one change, and
// the excess lies aside. Only the output needs their sum. After a change, and before it is read
// again, the column must be settled.
#pragma once

#include "shaped.hpp"

namespace fx {
namespace {

template <class V, class Totals>
struct Excess {
  using Place = typename Totals::Place;
  static constexpr int kGroup = Totals::kGroup;

  Totals totals, aside;
  Word<V> kept;
  V* work;  // room for two columns

  template <Shape shape = Shape::any>
  FX_INLINE void settle(const Place* tap, const Place* end) const {
    if constexpr (sizeof(Word<V>) == 1) {
      const Shaped<Totals, shape> near{totals}, far{aside};
      const V limit = splat<V>(kept), change = splat<V>(INT8_MAX - kept);
      V few[2 * kGroup];
      V *const clipped = shape == Shape::any ? work : few, *const rest = clipped + near.chunks();
      for (; tap != end; ++tap) {
        for (int chunk = 0; chunk < near.chunks(); ++chunk) {
          const V total = near.read(*tap, chunk), excess = far.read(*tap, chunk);
          clipped[chunk] = clip(V(clip(total, limit) + clip(excess, change)), limit);
          rest[chunk] = total - clipped[chunk] + excess;
        }
        for (int chunk = near.chunks(); chunk--;) {
          near.write(*tap, chunk, clipped[chunk]), far.write(*tap, chunk, rest[chunk]);
        }
      }
    }
  }
};

}  // namespace
}  // namespace fx
