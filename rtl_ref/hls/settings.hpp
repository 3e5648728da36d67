// What the receiver is told at the start of each frame.
#pragma once

#include "widths.hpp"

namespace fx {

constexpr int FIELD_BITS = 16;
constexpr int MAX_ITERATIONS = (1 << FIELD_BITS) - 1;
using Field = UInt<FIELD_BITS>;

// As they arrive: the six fields of the RTL's s_axis_tuser. A penalty is for a slip of its size.
struct SettingsFields {
  Field window, iterations, flags, penalty1, penalty2, threshold;
};

struct Settings {
  Slot window;
  Field iterations;
  bool detect_every_iteration, early_stop;
  Paths slips;  // p: the log-weight of each slip
  Sample threshold;
};

inline Field clamp(const Field& field, int low, int high) {
#pragma HLS inline
  return field < low ? Field(low) : field > high ? Field(high) : field;
}

inline Settings settings_of(const SettingsFields& fields) {
#pragma HLS inline
  Settings settings;
  settings.window = clamp(fields.window, 1, MAX_WINDOW);
  settings.iterations = clamp(fields.iterations, 1, MAX_ITERATIONS);
  settings.detect_every_iteration = fields.flags[0];
  settings.early_stop = fields.flags[1];
  settings.threshold = clamp(fields.threshold, 0, SAMPLE_MAX);
  settings.slips[0] = 0;
  for (int slip = 1; slip < STATES; ++slip) {
#pragma HLS unroll
    const Field penalty = slip == 2 ? fields.penalty2 : fields.penalty1;
    settings.slips[slip] = -clamp(penalty, 0, SPREAD);
  }
  return settings;
}

}  // namespace fx
