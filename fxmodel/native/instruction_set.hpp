// The whole engine for one instruction set. The file that includes this defines FX_NAME,
// FX_VECTOR_BYTES and, for instructions that not every processor has, FX_TARGET.
#pragma once

#include "plan.hpp"

#ifdef FX_TARGET
#define FX_QUOTED_PRAGMA(text) _Pragma(#text)
#define FX_PRAGMA(text) FX_QUOTED_PRAGMA(text)
#ifdef __clang__
FX_PRAGMA(clang attribute push(__attribute__((target(FX_TARGET))), apply_to = function))
#else
#pragma GCC push_options
FX_PRAGMA(GCC target(FX_TARGET))
#endif
#endif

#include "ring.hpp"
#include "transmitter.hpp"
#include "window.hpp"

namespace fx {
namespace {

template <class T, bool Exact = false>
Receiver* new_datapath(const ReceiverPlan& plan) {
  using V = Lanes<T>;
  if constexpr (!Exact) {
    if (plan.ring.lift) return new Ring<V>(plan);
  }
  if constexpr (kCanPermute<V>) {
    if (plan.code.circulant <= kPermutedLanes) return new Window<V, Exact, true>(plan);
  }
  return new Window<V, Exact, false>(plan);
}

Receiver* new_receiver(const ReceiverPlan& plan) {
  if (plan.arithmetic.model == Model::reference) return new_datapath<float, true>(plan);
  if (plan.arithmetic.model == Model::floating) return new_datapath<float>(plan);
#if FX_VECTOR_BYTES
  if (plan.arithmetic.word_bytes == 1) return new_datapath<int8_t>(plan);
  if (plan.arithmetic.word_bytes == 2) return new_datapath<int16_t>(plan);
#endif
  return new_datapath<int32_t>(plan);
}

Transmitter* new_transmitter(const TransmitterPlan& plan) {
  if constexpr (kCanPermute<Bytes>) {
    if (plan.code.circulant <= kPermutedLanes) return new Source<kCanPermute<Bytes>>(plan);
  }
  return new Source<false>(plan);
}

}  // namespace

const InstructionSet FX_NAME{new_receiver, new_transmitter};

}  // namespace fx

#if defined(FX_TARGET) && defined(__clang__)
#pragma clang attribute pop
#elif defined(FX_TARGET)
#pragma GCC pop_options
#endif
