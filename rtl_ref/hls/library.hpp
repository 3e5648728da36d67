// The only file that knows the vendor's library: ap_int, or ac_int if FX_AC_INT is defined.
// In both, + - * widen so that they are exact, and an assignment wraps.
#pragma once

#ifdef FX_AC_INT

#include <ac_channel.h>
#include <ac_int.h>

namespace fx {
template <int BITS> using Int = ac_int<BITS, true>;
template <int BITS> using UInt = ac_int<BITS, false>;
template <class T> using Stream = ac_channel<T>;
}  // namespace fx

#else

#include <ap_int.h>
#include <hls_stream.h>

namespace fx {
template <int BITS> using Int = ap_int<BITS>;
template <int BITS> using UInt = ap_uint<BITS>;
template <class T> using Stream = hls::stream<T>;
}  // namespace fx

#endif
