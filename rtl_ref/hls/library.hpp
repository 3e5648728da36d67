// The only file that knows the integers and streams: those of Vitis, those of Catapult if FX_AC_INT
// is defined, or the language's own if FX_PLAIN is. No number ever overflows its type, and
// + - * are exact in all three, so all give the same bits.
//
// Int and UInt are numbers. A Word is only read and written a bit at a time.
#pragma once

#if defined(FX_PLAIN)

#include <bitset>
#include <deque>
#include <type_traits>

namespace fx {
// An int must have room for the word times a scale.
template <int BITS> using Int = std::conditional_t<(BITS < 22), int, long long>;
template <int BITS> using UInt = Int<BITS>;
template <int BITS> using Word = std::bitset<BITS>;

template <class T>
struct Stream : std::deque<T> {
  void write(const T& item) { this->push_back(item); }

  T read() {
    const T item = this->at(0);
    this->pop_front();
    return item;
  }
};
}  // namespace fx

#elif defined(FX_AC_INT)

#include <ac_channel.h>
#include <ac_int.h>

namespace fx {
template <int BITS> using Int = ac_int<BITS, true>;
template <int BITS> using UInt = ac_int<BITS, false>;
template <int BITS> using Word = UInt<BITS>;
template <class T> using Stream = ac_channel<T>;
}  // namespace fx

#else

#define AP_INT_MAX_W 4096
#include <ap_int.h>
#include <hls_stream.h>
// Some copies of the headers lack this one. Synthesis needs it, to give TUSER and TLAST wires.
#if defined(__SYNTHESIS__) || __has_include(<ap_axi_sdata.h>)
#include <ap_axi_sdata.h>
#define FX_HLS_AXIS
#endif

namespace fx {
template <int BITS> using Int = ap_int<BITS>;
template <int BITS> using UInt = ap_uint<BITS>;
template <int BITS> using Word = UInt<BITS>;
template <class T> using Stream = hls::stream<T>;
}  // namespace fx

#endif

namespace fx {

// One transfer of an AXI4-Stream.
#ifdef FX_HLS_AXIS
template <int DATA_BITS, int USER_BITS> using Transfer = ap_axiu<DATA_BITS, USER_BITS, 0, 0>;
#else
template <int DATA_BITS, int USER_BITS>
struct Transfer {
  Word<DATA_BITS> data;
  Word<USER_BITS> user;
  bool last;
};
#endif

// TKEEP and TSTRB, where the library has them, are all ones.
template <class T>
T blank_transfer() {
#pragma HLS inline
  T transfer;
#ifdef FX_HLS_AXIS
  transfer.keep = transfer.strb = -1;
#endif
  return transfer;
}

}  // namespace fx
