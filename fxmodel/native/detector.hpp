// The BCJR detector of receiver/detector.py, with its names. Each lane is a segment.
#pragma once

#include "metrics.hpp"
#include "pairs.hpp"

namespace fx {
namespace {

// One chunk of one position's segments.
template <class V>
struct Segments {
  int steps;
  const V* p;  // by size of slip
  const V* c;  // [step, stored state]
  V* priors;   // [step, bit], from Domain::prior: the first pass over the segments writes them
  V* alphas;   // [step, stored state]
};

template <class Domain, class V, class Exchange, int Bits, bool Gray, bool Slips>
struct Trellis {
  static constexpr int kStates = 1 << Bits, kStored = kStates - Domain::kFirstStored;
  using M = Metrics<V, kStates>;

  // out[j] = max_i x[i] + y[j - i] if Sign is -1 (convolve), or x[i] + y[j + i] (correlate).
  template <int Sign>
  static FX_INLINE M combine(const M& x, const M& y) {
    M out;
    FX_UNROLL for (int j = 0; j < kStates; ++j) {
      out[j] = Domain::times(x[0], y[j]);
      FX_UNROLL for (int i = 1; i < kStates; ++i) {
        out[j] = Domain::plus_times(out[j], x[i], y[kStates + j + Sign * i]);
      }
    }
    return out;
  }
  static FX_INLINE M convolve(const M& x, const M& y) { return combine<-1>(x, y); }
  static FX_INLINE M correlate(const M& x, const M& y) { return combine<+1>(x, y); }

  // Either of those with p, which is symmetric. With no slips it changes nothing.
  static FX_INLINE M with_slips(const M& p, const M& x) {
    if constexpr (!Slips) return x;
    M out = x;
    FX_UNROLL for (int j = 0; j < kStates; ++j) {
      FX_UNROLL for (int s = 1; s <= kStates / 2; ++s) {
        const int up = (j + s) % kStates, down = (j + kStates - s) % kStates;
        V either = up == down ? x[up] : Domain::plus(x[min(up, down)], x[max(up, down)]);
        out[j] = Domain::plus_times(out[j], p[s], either);
      }
    }
    return out;
  }

  static FX_INLINE M times(const M& x, const M& y) {
    M out;
    FX_UNROLL for (int j = 0; j < kStates; ++j) out[j] = Domain::times(x[j], y[j]);
    return out;
  }

  static constexpr bool label(int step, int bit) {
    return (Gray ? step ^ step >> 1 : step) >> (Bits - 1 - bit) & 1;
  }

  // The prior of each step, from all its bits but `without`.
  static FX_INLINE M step_priors(const Metrics<V, Bits>& priors, int without = -1) {
    M a;
    FX_UNROLL for (int step = 0; step < kStates; ++step) {
      a[step] = splat<V>(Domain::kOne);
      FX_UNROLL for (int bit = 0; bit < Bits; ++bit) {
        if (bit == without) continue;
        a[step] = Domain::times(a[step], Domain::weight(priors[bit], label(step, bit)));
      }
    }
    return a;
  }

  static FX_INLINE V extrinsic(const M& likelihood, const Metrics<V, Bits>& priors, int bit) {
    const M paths = times(likelihood, step_priors(priors, bit));
    V sums[2]{};
    bool begun[2]{};
    FX_UNROLL for (int step = 0; step < kStates; ++step) {
      const bool one = label(step, bit);
      sums[one] = begun[one] ? Domain::plus(sums[one], paths[step]) : paths[step];
      begun[one] = true;
    }
    return Domain::llr(sums[0], sums[1]);
  }

  static FX_INLINE M get_slips(const Segments<V>& run) {
    M p{};
    FX_UNROLL for (int s = 1; s <= kStates / 2; ++s) p[s] = run.p[s];
    return p;
  }

  static FX_INLINE M get(const V* stored) {
    M x;
    x[0] = V{};
    FX_UNROLL for (int i = 0; i < kStored; ++i) x[Domain::kFirstStored + i] = stored[i];
    return x;
  }

  static FX_INLINE void put(const M& x, V* stored) {
    FX_UNROLL for (int i = 0; i < kStored; ++i) stored[i] = x[Domain::kFirstStored + i];
  }

  // The priors of step k, from the totals if this is the first pass.
  template <bool First>
  static FX_INLINE Metrics<V, Bits> priors_of(const Segments<V>& run, const Exchange& exchange,
                                              ptrdiff_t k) {
    Metrics<V, Bits> priors;
    FX_UNROLL for (int bit = 0; bit < Bits; ++bit) {
      V& stored = run.priors[k * Bits + bit];
      priors[bit] = First ? stored = Domain::prior(exchange.prior(k * Bits + bit)) : stored;
    }
    return priors;
  }

  // `edge` comes as α before the first step, and leaves as α after the last.
  static void forward(const Segments<V> run, const Exchange exchange, V* edge) {
    const M p = get_slips(run);
    M alpha = get(edge);
    for (ptrdiff_t k = 0; k < run.steps; ++k) {
      const M transition = with_slips(p, step_priors(priors_of<!Domain::kExact>(run, exchange, k)));
      const M c = get(run.c + k * kStored);
      put(alpha, run.alphas + k * kStored);
      alpha = Domain::normalize(times(c, convolve(alpha, transition)));
    }
    put(alpha, edge);
  }

  // `edge` comes as β after the last step, and leaves as β before the first. Gives the outputs.
  static void backward(const Segments<V> run, const Exchange exchange, V* edge) {
    const M p = get_slips(run);
    M beta = get(edge);
    for (ptrdiff_t k = run.steps; k--;) {
      const auto priors = priors_of<false>(run, exchange, k);
      const M g = times(get(run.c + k * kStored), beta);
      beta = Domain::normalize(correlate(with_slips(p, step_priors(priors)), g));
      M likelihood = correlate(get(run.alphas + k * kStored), g);
      if constexpr (!kFloating<V>) likelihood = Domain::normalize(likelihood);  // to fit the lane
      likelihood = with_slips(p, likelihood);
      FX_UNROLL for (int bit = 0; bit < Bits; ++bit) {
        exchange.give(k * Bits + bit, extrinsic(likelihood, priors, bit));
      }
    }
    put(beta, edge);
  }

  // The probability [first state, last state] of crossing each segment.
  static void cross(const Segments<V> run, const Exchange exchange, V* out) {
    const M p = get_slips(run);
    M across[kStates]{};
    for (int first = 0; first < kStates; ++first) across[first][first] = splat<V>(1);
    V scale = splat<V>(1);
    for (ptrdiff_t k = 0; k < run.steps; ++k) {
      const M transition = with_slips(p, step_priors(priors_of<true>(run, exchange, k)));
      M c = get(run.c + k * kStored), sums;
      FX_UNROLL for (int state = 0; state < kStates; ++state) c[state] *= scale;
      _Pragma("GCC unroll 4") for (int first = 0; first < kStates; ++first) {
        across[first] = times(c, convolve(across[first], transition));
        sums[first] = Domain::sum(across[first]);
      }
      scale = unit_scale(Domain::sum(sums));
    }
    for (int first = 0; first < kStates; ++first) put(across[first], out + first * kStates);
  }
};

// `detect_pairs` of receiver/pairs.py, on the same arrays. p[1] is minus the margin.
template <class V, class Exchange>
struct PairTrellis {
  static FX_INLINE Pair<V> get(const V* stored) { return {-stored[0], -stored[2]}; }

  static FX_INLINE void put(Pair<V> pair, V* stored) {
    stored[0] = -pair.x, stored[1] = -pair.x - pair.y, stored[2] = -pair.y;
  }

  static void forward(const Segments<V> run, const Exchange exchange, V* edge) {
    Pair<V> alpha = get(edge);
    for (ptrdiff_t k = 0; k < run.steps; ++k) {
      const V y = run.priors[2 * k] = exchange.prior(2 * k);
      const V x = run.priors[2 * k + 1] = exchange.prior(2 * k + 1);
      put(alpha, run.alphas + 3 * k);
      alpha = convolve(alpha, cap(Pair<V>{x, y}, -run.p[1])) + get(run.c + 3 * k);
    }
    put(alpha, edge);
  }

  static void backward(const Segments<V> run, const Exchange exchange, V* edge) {
    Pair<V> beta = get(edge);
    for (ptrdiff_t k = run.steps; k--;) {
      const Pair<V> g = beta + get(run.c + 3 * k);
      beta = convolve(g, cap(Pair<V>{run.priors[2 * k], run.priors[2 * k + 1]}, -run.p[1]));
      const Pair<V> llrs = cap(convolve(g, mirror(get(run.alphas + 3 * k))), -run.p[1]);
      exchange.give(2 * k, llrs.y);
      exchange.give(2 * k + 1, llrs.x);
    }
    put(beta, edge);
  }
};

// The functions of one trellis, chosen at run time.
template <class Domain, class V, class Exchange>
struct Detector {
  using Pass = void (*)(Segments<V>, Exchange, V*);
  Pass forward, backward, cross = nullptr;

  explicit Detector(const ReceiverPlan& plan) {
    const LinkPlan& link = plan.link;
    if (plan.pairs) {
      if constexpr (!Domain::kExact) use<PairTrellis<V, Exchange>>();
    } else if (link.step_bits == 2) {
      plan.slips ? choose<2, true>(link.gray) : choose<2, false>(link.gray);
    } else if constexpr (kFloating<V>) {
      link.step_bits == 3 ? choose<3, true>(link.gray)
                          : use<Trellis<Domain, V, Exchange, 1, false, true>>();
    }
  }

 private:
  template <int Bits, bool Slips>
  void choose(bool gray) {
    gray ? use<Trellis<Domain, V, Exchange, Bits, true, Slips>>()
         : use<Trellis<Domain, V, Exchange, Bits, false, Slips>>();
  }

  template <class Chosen>
  void use() {
    forward = Chosen::forward;
    backward = Chosen::backward;
    if constexpr (Domain::kExact) cross = Chosen::cross;
  }
};

}  // namespace
}  // namespace fx
