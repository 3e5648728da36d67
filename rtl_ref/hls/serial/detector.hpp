// The max-log BCJR detector for differential coding with phase slips, one segment a lane.
//
// With a the prior of each step, p the log-weight of each slip, c the channel metric of each
// state, g = c + beta, and all indices modulo 4:
//
//   transition        T[d]      = max_s p[s] + a[d - s]
//   forward           alpha'[j] = c[j] + max_i alpha[i] + T[j - i]
//   backward          beta'[i]  = max_d T[d] + g[d + i]
//   step likelihood   M[d]      = max_i alpha[i] + g[i + d]
//   input likelihood  E[u]      = max_s p[s] + M[s + u]
#pragma once

#include "demapper.hpp"
#include "interleaver.hpp"
#include "settings.hpp"

namespace fx {

// out[j] = max_i x[i] + y[j + SIGN * i]
template <int SIGN, class X>
Paths max_plus(const Vector<X, STATES>& x, const Paths& y) {
#pragma HLS inline
  Paths out;
  for (int j = 0; j < STATES; ++j) {
#pragma HLS unroll
    out[j] = x[0] + y[j];
    for (int i = 1; i < STATES; ++i) {
#pragma HLS unroll
      out[j] = maximum(out[j], Path(x[i] + y[(STATES + j + SIGN * i) % STATES]));
    }
  }
  return out;
}

template <class X>
Paths convolve(const Vector<X, STATES>& x, const Paths& y) {
#pragma HLS inline
  return max_plus<-1>(x, y);
}

template <class X>
Paths correlate(const Vector<X, STATES>& x, const Paths& y) {
#pragma HLS inline
  return max_plus<+1>(x, y);
}

template <class X>
Paths add(const Vector<X, STATES>& x, Paths y) {
#pragma HLS inline
  for (int state = 0; state < STATES; ++state) {
#pragma HLS unroll
    y[state] += x[state];
  }
  return y;
}

inline Metrics normalize(const Paths& paths) {
#pragma HLS inline
  Metrics relative;
  for (int state = 0; state < STATES; ++state) {
#pragma HLS unroll
    relative[state] = paths[state] - paths[0];
  }
  return relative;
}

// a for lane z: a step loses the LLR of each bit that is 1 in its label.
inline Paths step_priors(const Bits<Lanes<Prior>>& priors, int z) {
#pragma HLS inline
  Paths a = Paths::filled(0);
  for (int d = 0; d < STATES; ++d) {
#pragma HLS unroll
    for (int bit = 0; bit < STEP_BITS; ++bit) {
#pragma HLS unroll
      if (label_bit(STEP_LABELS[d], STEP_BITS, bit)) a[d] -= priors[bit][z];
    }
  }
  return a;
}

inline Paths by_label(const Paths& by_step) {
#pragma HLS inline
  Paths sorted;
  for (int d = 0; d < STATES; ++d) {
#pragma HLS unroll
    sorted[STEP_LABELS[d]] = by_step[d];
  }
  return sorted;
}

inline Paths slip_weights(const Settings& settings) {
#pragma HLS inline
  Paths p = Paths::filled(0);
  for (int slip = 1; slip < STATES; ++slip) {
#pragma HLS unroll
    p[slip] -= slip == 2 ? settings.penalty2 : settings.penalty1;
  }
  return p;
}

// Run one position's segments, and exchange their outputs in its totals. `alpha` and `beta` come
// in as where each segment starts, and leave as what it reached at its other end.
inline void detect(const Lanes<Symbol> (&samples)[STEPS], Columns& totals,
                   DetectedColumns& detected, const Settings& settings, Lanes<Metrics>& alpha,
                   Lanes<Metrics>& beta) {
  static Lanes<Metrics> alphas[STEPS];
  Bits<Lanes<Prior>> priors;
  Bits<Lanes<Detected>> outputs;
  const Paths p = slip_weights(settings);

forward:
  for (int step = 0; step < (STATES > 1 ? STEPS : 0); ++step) {
#pragma HLS pipeline II=SYMBOL_BITS
    for (int bit = 0; bit < STEP_BITS; ++bit) {
#pragma HLS unroll
      priors[bit] = read_priors(totals, detected, step, bit);
    }
    const Lanes<Symbol> symbols = samples[step];
    alphas[step] = alpha;
    for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
      const Paths transition = convolve(p, step_priors(priors, z));
      const Paths c = demap(symbols[z], settings.threshold).c;
      alpha[z] = normalize(add(c, convolve(alpha[z], transition)));
    }
  }

backward:
  for (int step = STEPS - 1; step >= 0; --step) {
    // A bit reads its totals twice, through one port. No column belongs to two steps.
#pragma HLS pipeline II=2*SYMBOL_BITS
#pragma HLS dependence variable=totals type=inter dependent=false
#pragma HLS dependence variable=detected type=inter dependent=false
    for (int bit = 0; bit < STEP_BITS; ++bit) {
#pragma HLS unroll
      priors[bit] = read_priors(totals, detected, step, bit);
    }
    const Lanes<Symbol> symbols = samples[step];
    const Lanes<Metrics> before = alphas[step];
    for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
      const Demapped channel = demap(symbols[z], settings.threshold);
      if (STATES > 1) {
        const Paths a = step_priors(priors, z);
        const Paths g = add(beta[z], channel.c);
        beta[z] = normalize(correlate(convolve(p, a), g));
        const Paths posterior = by_label(add(correlate(p, correlate(before[z], g)), a));
        for (int bit = 0; bit < STEP_BITS; ++bit) {
#pragma HLS unroll
          const Llr extrinsic = bit_llr(posterior, STEP_BITS, bit) - priors[bit][z];
          outputs[bit][z] = detector_output(extrinsic);
        }
      }
      for (int bit = 0; bit < INNER_BITS; ++bit) {
#pragma HLS unroll
        outputs[STEP_BITS + bit][z] = detector_output(bit_llr(channel.inner, INNER_BITS, bit));
      }
    }
    for (int bit = 0; bit < SYMBOL_BITS; ++bit) {
#pragma HLS unroll
      exchange(totals, detected, step, bit, outputs[bit]);
    }
  }
}

}  // namespace fx
