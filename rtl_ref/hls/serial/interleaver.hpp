// The interleaver: each bit of a trellis step is one circulant column, rotated. The detector
// reads its priors and writes its outputs through it.
#pragma once

#include "rotator.hpp"
#include "words.hpp"

namespace fx {

using Columns = Lanes<Total>[COLUMNS];
using DetectedColumns = Lanes<Detected>[COLUMNS];

// What the checks say about one bit of a step: the totals, less the detector's own part.
inline Lanes<Prior> read_priors(const Columns& totals, const DetectedColumns& detected, int step,
                                int bit) {
#pragma HLS inline
  const Tap tap = INTERLEAVER[step * SYMBOL_BITS + bit];
  if (tap.column == FILLER) return Lanes<Prior>::filled(PRIOR_MAX);
  const Lanes<Total> total = totals[tap.column];
  const Lanes<Detected> own = detected[tap.column];
  Lanes<Prior> priors;
  for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
    priors[z] = saturate<Prior>(total[z] - own[z], PRIOR_MAX);
  }
  return rotate(priors, Shift(tap.rotation));
}

// Put new detector outputs into the totals, in place of the old ones.
inline void exchange(Columns& totals, DetectedColumns& detected, int step, int bit,
                     const Lanes<Detected>& outputs) {
#pragma HLS inline
  const Tap tap = INTERLEAVER[step * SYMBOL_BITS + bit];
  if (tap.column == FILLER) return;
  const Lanes<Detected> old = detected[tap.column];
  const Lanes<Detected> fresh = rotate_back(outputs, Shift(tap.rotation));
  Lanes<Total> total = totals[tap.column];
  for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
    total[z] = total_of(total[z] + fresh[z] - old[z], tap.column);
  }
  totals[tap.column] = total;
  detected[tap.column] = fresh;
}

}  // namespace fx
