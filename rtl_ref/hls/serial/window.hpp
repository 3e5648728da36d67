// The window: w check positions and w + m_s variable positions, oldest first. It starts empty, and
// slides on until the chain has left it. A block code is a chain of one position, with w = 1.
#pragma once

#include "decoder.hpp"
#include "detector.hpp"

namespace fx {

class Window {
 public:
  Window() {
#pragma HLS array_partition variable=samples type=cyclic factor=IN_SYMBOLS dim=2
#pragma HLS bind_storage variable=totals type=ram_2p
  }

  void start_frame(const Settings& given) {
    settings = given;
    present = Vector<bool, SLOTS>::filled(false);
    oldest = oldest_check = 0;
  }

  // Drop the oldest position, and make room for a new one if the chain has one.
  void slide(bool arriving) {
    departed_alpha = present[0] ? alphas[slot(0)][LANES - 1] : Metrics::filled(0);
    oldest = slot(1);
    oldest_check = ring<MAX_WINDOW>(oldest_check, 1);
    for (int index = 0; index < SLOTS; ++index) {
#pragma HLS unroll
      present[index] = index == newest() ? arriving : is_present(index + 1);
    }
    if (!arriving) return;
    const int added = slot(newest());
    alphas[added] = betas[added] = Lanes<Metrics>::filled(Metrics::filled(0));
  clear:
    for (int column = 0; column < COLUMNS; ++column) {
#pragma HLS pipeline II=1
      totals[added][column] = Lanes<Total>::filled(0);
      detected[added][column] = Lanes<Detected>::filled(0);
    }
  }

  // One symbol of the new position.
  void store(int step, int z, const Symbol& symbol) {
#pragma HLS inline
    samples[slot(newest())][step][z] = symbol;
  }

  // The work at one stop of the window.
  void stop() {
  iterations:
    for (int iteration = 0; iteration < MAX_ITERATIONS; ++iteration) {
      if (iteration == 0 || settings.detect_every_iteration) detect_all();
      const bool quiet = iterate(iteration == 0);
      if (iteration + 1 == settings.iterations || (quiet && settings.early_stop)) break;
    }
  }

  bool is_present(int index) const { return index < SLOTS && present[index]; }

  Lanes<Total> oldest_totals(int column) const { return totals[oldest][column]; }

 private:
  int slot(int index) const { return ring<SLOTS>(oldest, index); }

  int newest() const { return int(settings.window) + MEMORY - 1; }

  // Each segment starts from what its neighbours reached on the previous run.
  void detect_all() {
    Metrics left = departed_alpha;
  positions:
    for (int index = 0; index < SLOTS; ++index) {
      if (!present[index]) continue;
      const int here = slot(index);
      const Metrics right = is_present(index + 1) ? betas[slot(index + 1)][0] : Metrics::filled(0);
      const Lanes<Metrics> ends = alphas[here], starts = betas[here];
      Lanes<Metrics> alpha, beta;
      for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
        alpha[z] = z == 0 ? left : ends[z - 1];
        beta[z] = z == LANES - 1 ? right : starts[z + 1];
      }
      left = ends[LANES - 1];
      detect(samples[here], totals[here], detected[here], settings, alpha, beta);
      alphas[here] = alpha;
      betas[here] = beta;
    }
  }

  // One iteration, from the oldest check position to the newest. True if all was quiet.
  bool iterate(bool first) {
    bool quiet = true;
  checks:
    for (int index = 0; index < MAX_WINDOW && index < settings.window; ++index) {
      Reach reach;
      for (int delay = 0; delay <= MEMORY; ++delay) {
#pragma HLS unroll
        reach.slot[delay] = slot(index + MEMORY - delay);
        reach.present[delay] = present[index + MEMORY - delay];
      }
      const int here = ring<MAX_WINDOW>(oldest_check, index);
      const bool fresh = first && index + 1 == settings.window;
      quiet &= decode(totals, minima[here], signs[here], reach, fresh);
    }
    return quiet;
  }

  Settings settings;
  Vector<bool, SLOTS> present;  // by place in the window; the memories are rings
  Slot oldest, oldest_check;
  Metrics departed_alpha;

  Lanes<Symbol> samples[SLOTS][STEPS];
  Columns totals[SLOTS];
  DetectedColumns detected[SLOTS];
  Lanes<Metrics> alphas[SLOTS], betas[SLOTS];  // what each segment reached on its last run
  Lanes<Minima> minima[MAX_WINDOW][ROWS];
  Lanes<bool> signs[MAX_WINDOW][EDGES];
};

}  // namespace fx
