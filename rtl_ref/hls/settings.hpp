// What the receiver is told at the start of each frame.
#pragma once

#include "widths.hpp"

namespace fx {

constexpr int MAX_ITERATIONS = (1 << FIELD_BITS) - 1;
using Field = UInt<FIELD_BITS>;

struct Settings {
  Slot window;
  Field iterations;
  bool detect_every_iteration, early_stop;
  Penalty penalty1, penalty2;  // of a slip of that size
  Sample threshold;
};

inline Field clamped(const Word<USER_BITS>& tuser, int lsb, int low, int high) {
#pragma HLS inline
  int field = 0;
  for (int bit = 0; bit < FIELD_BITS; ++bit) {
#pragma HLS unroll
    field |= bool(tuser[lsb + bit]) << bit;
  }
  return field < low ? low : field > high ? high : field;
}

inline Settings settings_of(const Word<USER_BITS>& tuser) {
#pragma HLS inline
  Settings settings;
  settings.window = clamped(tuser, WINDOW_LSB, 1, MAX_WINDOW);
  settings.iterations = clamped(tuser, ITERATIONS_LSB, 1, MAX_ITERATIONS);
  settings.detect_every_iteration = tuser[DETECT_EVERY_ITERATION_BIT];
  settings.early_stop = tuser[EARLY_STOP_BIT];
  settings.penalty1 = clamped(tuser, PENALTY1_LSB, 0, SPREAD);
  settings.penalty2 = clamped(tuser, PENALTY2_LSB, 0, SPREAD);
  settings.threshold = clamped(tuser, THRESHOLD_LSB, 0, SAMPLE_MAX);
  return settings;
}

}  // namespace fx
