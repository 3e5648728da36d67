// The exchange of detector outputs in the totals, as `Window.detect` does it. layout.py has folded
// the interleaver into the code, so the bits are columns in a row.
#pragma once

#include "arithmetic.hpp"
#include "columns.hpp"

namespace fx {
namespace {

// One chunk of some of a position's bits, numbered [step, bit]. Every chunk of a bit must be taken
// before any is given, and they must be given from the last chunk to the first.
template <class V, class Totals>
struct Exchange {
  Totals totals;
  Arithmetic<V> arithmetic;
  const Word<V>* limits;   // by column
  int first_column, sent;  // bits from `sent` on are fillers
  int chunk;
  V* detected;  // the detector's last outputs; between `take` and `give`, what the checks say

  // What the checks say of a bit.
  FX_INLINE V take(ptrdiff_t bit) const {
    if (__builtin_expect(bit >= sent, 0)) return splat<V>(arithmetic.certain);
    return detected[bit] = totals.read(first_column + bit)[chunk] - detected[bit];
  }

  FX_INLINE V prior(ptrdiff_t bit) const { return arithmetic.prior(take(bit), chunk); }

  // Add the detector's new output to that, which makes the total, and keep the output.
  FX_INLINE void give(ptrdiff_t bit, V llr) const {
    const V output = arithmetic.detector(llr, chunk);
    if (__builtin_expect(bit >= sent, 0)) return;
    V total = detected[bit] + output;
    detected[bit] = output;
    if (__builtin_expect(arithmetic.narrowed || arithmetic.clips, 0)) {
      total = arithmetic.saturate(kTotal, total, limits[first_column + bit], chunk);
    }
    totals.write(first_column + bit, chunk, total);
  }
};

}  // namespace
}  // namespace fx
