// The interleaver and the exchange of detector outputs in the totals, as `Window.detect` does them.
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
  const Word<V>* limits;  // by column
  List<Tap> taps;
  int first_column, chunk;
  int next_column;  // the first of the position that comes next
  V* detected;      // the detector's last outputs; between `take` and `give`, what the checks say

  // What the checks say of a bit.
  FX_INLINE V take(ptrdiff_t bit) const {
    const Tap tap = taps[bit];
    if (tap.column == kFiller) return splat<V>(arithmetic.certain);
    if constexpr (kFloating<V>) {  // a window of these outgrows the second cache
      totals.prefetch(next_column + bit, chunk);
    } else {
      totals.prefetch(first_column + taps[min<size_t>(bit + 12, taps.size() - 1)].column, chunk);
      prefetch(detected + bit + 12);
    }
    return detected[bit] =
               totals.read({first_column + tap.column, tap.shift})[chunk] - detected[bit];
  }

  FX_INLINE V prior(ptrdiff_t bit) const { return arithmetic.prior(take(bit), chunk); }

  // Add the detector's new output to that, which makes the total, and keep the output.
  FX_INLINE void give(ptrdiff_t bit, V llr) const {
    const Tap tap = taps[bit];
    const V output = arithmetic.detector(llr, chunk);
    if (tap.column == kFiller) return;
    V total = detected[bit] + output;
    detected[bit] = output;
    if (__builtin_expect(arithmetic.narrowed || arithmetic.clips, 0)) {
      total = arithmetic.saturate(kTotal, total, limits[tap.column], chunk);
    }
    totals.write({first_column + tap.column, tap.shift}, chunk, total);
  }
};

}  // namespace
}  // namespace fx
