// The min-sum check node, one edge at a time. An LLR of zero counts as positive.
//
// The correction never swaps two sizes, so it comes before the search, which is then only as wide
// as a message.
#pragma once

#include "arithmetic.hpp"

namespace fx {

using EdgeIndex = UpTo<MAX_CHECK_DEGREE - 1>;

// With a sign for each edge, this is all of a check's messages.
struct Minima {
  Size min1, min2;
  EdgeIndex index;  // the edge that holds min1

  // Before any edge. A check with a single edge is then certain of it.
  static Minima empty() { return {MESSAGE_MAX, MESSAGE_MAX, 0}; }

  void take(const Incoming& incoming, const EdgeIndex& edge) {
#pragma HLS inline
    const Size size = corrected(incoming);
    if (size < min1) {
      min2 = min1;
      min1 = size;
      index = edge;
    } else if (size < min2) {
      min2 = size;
    }
  }

  Message message(const EdgeIndex& edge, bool negative) const {
#pragma HLS inline
    const Message size = edge == index ? min2 : min1;
    return negative ? Message(-size) : size;
  }
};

}  // namespace fx
