// The two-LLR detector of one position: Z segments for each column group, and a column on a clock.
//
//   T = (prior of bit 1, prior of bit 0),  A = alpha[k] + c[k - 1],  B = beta[k + 1] + c[k]
//   forward    alpha[k + 1]                 = A * T
//   backward   beta[k]                      = B * mirror(T)
//   both       (LLR of bit 1, LLR of bit 0) = B * mirror(A)
#pragma once

#include "pair.hpp"
#include "ring.hpp"
#include "rotator.hpp"

namespace fx {

constexpr int GROUP_STEPS = STEPS / GROUPS;  // S
// An input beat writes so many steps of one segment at once.
constexpr int SAMPLE_BANKS = IN_SYMBOLS < GROUP_STEPS ? IN_SYMBOLS : GROUP_STEPS;

// A word for each segment. They are sent group by group, and then lane by lane.
template <class T> using Segments = Vector<Lanes<T>, GROUPS>;

// Each segment gets the word of the one sent before it (SIDE -1) or after it (+1).
template <int SIDE, class T>
Segments<T> from_neighbours(const Segments<T>& words, const T& outside) {
#pragma HLS inline
  Segments<T> moved;
  for (int index = 0; index < GROUPS * LANES; ++index) {
#pragma HLS unroll
    const int from = index + SIDE;
    const bool inside = from >= 0 && from < GROUPS * LANES;
    moved[index % GROUPS][index / GROUPS] = inside ? words[from % GROUPS][from / GROUPS] : outside;
  }
  return moved;
}

struct Detector {
  using Metrics = Pair<Metric>;

  // What a position hands to its neighbours.
  struct Ends {
    Metrics alpha, beta;
    Symbol symbol;
  };

  Lanes<Symbol> samples[GROUPS][GROUP_STEPS];
  Lanes<Metrics> alphas[GROUPS][GROUP_STEPS];  // alpha[k], as the last forward pass left it
  Lanes<Metrics> betas[GROUPS][GROUP_STEPS];   // beta[k + 1], likewise
  Segments<Metrics> alpha, beta;  // as far as the last pass that way has come
  Segments<Symbol> preceding;     // c[-1]
  Segments<Prior> held;           // the prior that a step read first

  Detector() {
#pragma HLS array_partition variable=samples type=complete dim=1
#pragma HLS array_partition variable=samples type=cyclic factor=SAMPLE_BANKS dim=2
#pragma HLS array_partition variable=alphas type=complete dim=1
#pragma HLS array_partition variable=betas type=complete dim=1
  }

  void clear() {
    const auto zeros = Lanes<Metrics>::filled({0, 0});
    alpha = beta = Segments<Metrics>::filled(zeros);
  steps:
    for (int k = 0; k < GROUP_STEPS; ++k) {
#pragma HLS pipeline II=1
      for (int group = 0; group < GROUPS; ++group) alphas[group][k] = betas[group][k] = zeros;
    }
  }

  Ends ends() const {
#pragma HLS inline
    return {alpha[GROUPS - 1][LANES - 1], beta[0][0],
            samples[GROUPS - 1][GROUP_STEPS - 1][LANES - 1]};
  }

  // Each segment starts from what its neighbour last reached.
  void start_pass(bool forward, const Ends& before, const Ends& after) {
#pragma HLS inline
    if (forward) alpha = from_neighbours<-1>(alpha, before.alpha);
    else beta = from_neighbours<+1>(beta, after.beta);
    Segments<Symbol> lasts;
    for (int group = 0; group < GROUPS; ++group) {
#pragma HLS unroll
      lasts[group] = samples[group][GROUP_STEPS - 1];
    }
    preceding = from_neighbours<-1>(lasts, before.symbol);
  }

  // Clock t of a pass, for the position in `slot`. No margin passes `limit`.
  void detect(Ring& memory, int slot, int t, bool forward, const Metric& limit) {
#pragma HLS inline
    const int j = forward ? t : 2 * GROUP_STEPS - 1 - t;
    for (int group = 0; group < GROUPS; ++group) {
#pragma HLS unroll
      const Tap tap = INTERLEAVER[2 * GROUP_STEPS * group + j];
      const int copy = tap.column / GROUPS;
      auto priors = Lanes<Prior>::filled(PRIOR_MAX);
      if (tap.column != FILLER) {
        const auto sum = memory.messages_to(slot, group, copy);
        for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
          priors[z] = saturate<Prior>(sum[z], PRIOR_MAX);
        }
      }
      const auto llrs = half_step(group, j, forward, rotate(priors, Shift(tap.rotation)), limit);
      if (tap.column != FILLER) {
        memory.detected.post(slot, group, copy, rotate_back(llrs, Shift(tap.rotation)));
      }
    }
  }

  // Column j of a group's segments: takes its priors, and gives its LLRs.
  Lanes<Detected> half_step(int group, int j, bool forward, const Lanes<Prior>& priors,
                            const Metric& limit) {
#pragma HLS inline
    const int k = j / 2;
    const bool bit = j % 2, completes = bit == forward;
    const Lanes<Symbol> c = samples[group][k];
    const Lanes<Symbol> earlier = k == 0 ? preceding[group] : samples[group][k - 1];
    const Lanes<Metrics> before = forward ? alpha[group] : alphas[group][k];
    const Lanes<Metrics> after = forward ? betas[group][k] : beta[group];
    if (completes && forward) alphas[group][k] = before;
    if (completes && !forward) betas[group][k] = after;

    Lanes<Detected> llrs;
    for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
      if (STATES == 1) {
        llrs[z] = detector_output(bit ? c[z].q : c[z].i);
        continue;
      }
      const Pair<Llr> a = add(before[z], earlier[z]), b = add(after[z], c[z]);
      const Metrics both = convolve(b, a.mirror(), limit);
      llrs[z] = detector_output(bit ? both.x : both.y);
      // This is T going forward, and mirror(T) going backward.
      const Pair<Llr> turn = {Llr(priors[z]), Llr(held[group][z])};
      if (completes) (forward ? alpha : beta)[group][z] = convolve(forward ? a : b, turn, limit);
    }
    held[group] = priors;
    return llrs;
  }
};

}  // namespace fx
