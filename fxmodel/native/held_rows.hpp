// Layered min-sum with a whole row in the registers of AVX-512, so that an edge costs two stores,
// its message and its total. The degree has to be known when compiling.
#pragma once

#include "check_node.hpp"
#include "register_columns.hpp"

#define FX_UNROLL_ROW _Pragma("GCC unroll 64")  // whole, whatever kMostHeld is

namespace fx {
namespace {

constexpr int kMostHeld = 20;  // with a check's state and the constants, that fills 32 registers

// Keeps the work on `v` on its side of this point. Left alone, GCC gathers like work from all edges
// of a row, and runs out of registers.
template <class V>
FX_INLINE void pin([[maybe_unused]] V& v) {
#if FX_VECTOR_BYTES == 64
  asm volatile("" : "+v"(v) : : "memory");
#endif
}

template <class V, class Place>
FX_INLINE V read_held(const RegisterColumns<V>& totals, const Place* taps, const V* messages,
                      int edge, Minima<V>& found) {
  const V incoming = totals.read(taps[edge])[0] - messages[edge];
  found.take(incoming);
  pin(found.min1), pin(found.min2);
  if (edge % 2) pin(found.sign);  // one instruction takes in two signs
  return incoming;
}

template <class V, class Place>
FX_INLINE void write_held(const RegisterColumns<V>& totals, const Place* taps, V* messages,
                          int edge, V incoming, const Replies<V>& replies) {
  pin(incoming);
  const Place tap = taps[edge];
  const V message = messages[edge] = replies.to(incoming);
  totals.write(tap, 0, incoming + message);
}

// A run of plain_rows.hpp.
template <class V, int Degree>
void run_held(const RegisterColumns<V> totals, const typename RegisterColumns<V>::Place* taps,
              V* messages, int rows, const Arithmetic<V>& given) {
  const Arithmetic<V> arithmetic = given;  // no store can change a copy
  V incoming[Degree];
  auto found = Minima<V>::none();
  Replies<V> replies;  // GCC would keep a const one in memory
  FX_UNROLL_ROW for (int edge = 0; edge < Degree; ++edge) {
    incoming[edge] = read_held(totals, taps, messages, edge, found);
  }
  for (; --rows; taps += Degree, messages += Degree) {
    replies = Replies<V>::of(found, arithmetic);
    found = Minima<V>::none();
    FX_UNROLL_ROW for (int edge = 0; edge < Degree; ++edge) {
      write_held(totals, taps, messages, edge, incoming[edge], replies);
      incoming[edge] = read_held(totals, taps + Degree, messages + Degree, edge, found);
    }
  }
  replies = Replies<V>::of(found, arithmetic);
  FX_UNROLL_ROW for (int edge = 0; edge < Degree; ++edge) {
    write_held(totals, taps, messages, edge, incoming[edge], replies);
  }
}

// `run_held` for each degree from 2 to kMostHeld.
template <class V, int... Above2>
constexpr auto runs_by_degree(std::integer_sequence<int, Above2...>) {
  return std::array{run_held<V, 2 + Above2>...};
}
template <class V>
constexpr auto kHeldRows = runs_by_degree<V>(std::make_integer_sequence<int, kMostHeld - 1>());

}  // namespace
}  // namespace fx
