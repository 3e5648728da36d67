// Columns of which a loop knows the shape when it is compiled, so that it has less to work out.
#pragma once

#include "columns.hpp"

namespace fx {
namespace {

enum class Shape {
  any,
  one_group,  // each is a single group of chunks, and not aligned
  in_place,   // each is a single group, and aligned: every lane is a frame, and every shift is 0
};

template <class Totals, Shape shape>
struct Shaped {
  using Place = typename Totals::Place;
  const Totals all;

  FX_INLINE int chunks() const { return shape == Shape::any ? all.chunks() : Totals::kGroup; }

  FX_INLINE auto read(Place place, int chunk) const {
    if constexpr (shape == Shape::in_place) return all.at(place)[chunk];
    if (shape == Shape::one_group && all.aligned()) __builtin_unreachable();
    return all.read(place)[chunk];
  }

  template <class V>
  FX_INLINE void write(Place place, int chunk, V words) const {
    if constexpr (shape == Shape::in_place) return void(all.at(place)[chunk] = words);
    if (shape == Shape::one_group && all.aligned()) __builtin_unreachable();
    all.write(place, chunk, words);
  }

  // Ask for a group that will soon be read. Where it turns, that reaches past its end.
  FX_INLINE void ask(Place place, int group) const {
    constexpr bool kTurns = shape != Shape::in_place && !Totals::kInRegister;
    prefetch(all.at(place) + group);
    if (kTurns) prefetch(all.at(place) + group + Totals::kGroup);
  }
};

}  // namespace
}  // namespace fx
