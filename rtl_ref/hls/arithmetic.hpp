// The places where information is lost. Rounding is to nearest with halves away from zero, and
// comes before saturation.
#pragma once

#include "widths.hpp"

namespace fx {

template <class Out, class In, class Limit>
Out saturate(const In& word, const Limit& limit) {
#pragma HLS inline
  if (word > limit) return Out(limit);
  if (word < -limit) return Out(-limit);
  return Out(word);
}

template <class T>
T minimum(const T& a, const T& b) {
#pragma HLS inline
  return b < a ? b : a;
}

template <class T>
T magnitude(const T& word) {
#pragma HLS inline
  return word < 0 ? T(-word) : word;
}

// A size times NUMERATOR / 2^SCALE_BITS, rounded.
template <int NUMERATOR, class T>
T rescale(const T& size) {
#pragma HLS inline
  constexpr int HALF = 1 << (SCALE_BITS - 1);
  return T((size * UpTo<NUMERATOR>(NUMERATOR) + UpTo<HALF>(HALF)) >> SCALE_BITS);
}

template <class Llr>
Detected detector_output(const Llr& llr) {
#pragma HLS inline
  const auto size = saturate<Detected>(rescale<DETECTOR_SCALE>(magnitude(llr)), DETECTOR_MAX);
  return llr < 0 ? Detected(-size) : size;
}

// The size of the message that an incoming word stands for.
inline Size corrected(const Incoming& incoming) {
#pragma HLS inline
  const Incoming size = rescale<MESSAGE_SCALE>(magnitude(incoming));
  return size < MESSAGE_OFFSET ? Size(0) : saturate<Size>(size - MESSAGE_OFFSET, MESSAGE_MAX);
}

}  // namespace fx
