// The words that only the serial datapath has.
#pragma once

#include "arithmetic.hpp"

namespace fx {

using Change = Within<2 * MESSAGE_MAX>;

// The longest sum in the detector: alpha, beta, a penalty, a channel metric and a step's prior.
constexpr int PATH_LIMIT = 3 * SPREAD + CHANNEL_MAX + STEP_BITS * PRIOR_MAX;
using Path = Within<PATH_LIMIT>;
using Llr = Within<2 * PATH_LIMIT + PRIOR_MAX>;

using Paths = Vector<Path, STATES>;
using Metrics = Vector<Metric, STATES>;  // relative to that of state 0

// Only a total that the design has narrowed can saturate.
template <class Sum>
Total total_of(const Sum& sum, int column) {
#pragma HLS inline
  return NARROWED ? saturate<Total>(sum, Total(TOTAL_LIMITS[column])) : Total(sum);
}

}  // namespace fx
