// The window of the line-rate receiver: all its positions work at once, a turn of `clocks` for each
// clock of the model. It starts empty, and slides on until the chain has left it.
#pragma once

#include "decoder.hpp"
#include "detector.hpp"
#include "settings.hpp"

namespace fx {

class Window {
 public:
  Window() {
#pragma HLS array_partition variable=detectors type=complete dim=1
  }

  void start_frame(const Settings& settings) {
    iterations = settings.iterations;
    limit = saturate<Metric>(settings.penalty1, METRIC_MAX);
    present = checking = follows = Slots<bool>::filled(false);
    oldest = 0;
    newest = settings.window + MEMORY - 1;
    forward = true;
    memory.messages.restart();
    memory.detected.restart();
  }

  // Drop the oldest position, and make room for a new one if the chain has one.
  void slide(bool arriving) {
    const int added = ring<RING>(newest, 1);
    follows[added] = present[newest];
    present[oldest] = checking[ring<RING>(oldest, MEMORY)] = false;
    present[added] = arriving;
    checking[added] = true;
    oldest = ring<RING>(oldest, 1);
    newest = added;
    if (!arriving) return;
    detectors[added].clear();
  clear:
    for (int copy = 0; copy < LIFT; ++copy) {
#pragma HLS pipeline II=1
      memory.messages.clear(added, copy);
      memory.detected.clear(added, copy);
    }
  }

  // One symbol of the new position.
  void store(int step, int z, const Symbol& symbol) {
#pragma HLS inline
    detectors[int(newest)].samples[step / GROUP_STEPS][step % GROUP_STEPS][z] = symbol;
  }

  // The work at one stop of the window.
  void stop() {
  passes:
    for (int pass = 0; pass < MAX_ITERATIONS && pass < iterations; ++pass) {
      start_pass();
      run_pass();
      forward = !forward;
    }
    memory.messages.settle(oldest);
    memory.detected.settle(oldest);
  }

  bool is_present(int index) const { return present[ring<RING>(oldest, index)]; }

  Lanes<Total> oldest_totals(int column) const {
#pragma HLS inline
    return memory.totals(oldest, column % GROUPS, column / GROUPS);
  }

 private:
  void start_pass() {
    const Detector::Ends none = {{0, 0}, {0, 0}, {0, 0}};
    Slots<Detector::Ends> ends;
    for (int slot = 0; slot < RING; ++slot) {
#pragma HLS unroll
      ends[slot] = detectors[slot].ends();
    }
    for (int slot = 0; slot < RING; ++slot) {
#pragma HLS unroll
      if (!present[slot]) continue;
      detectors[slot].start_pass(forward, follows[slot] ? ends[slot_before(slot, 1)] : none,
                                 present[slot_after(slot)] ? ends[slot_after(slot)] : none);
    }
  }

  void run_pass() {
#pragma HLS array_partition variable=WIRE_COPIES type=complete dim=1
#pragma HLS array_partition variable=INTERLEAVER type=block factor=GROUPS dim=1
  clocks:
    for (int t = 0; t < PASS_CLOCKS; ++t) {
#pragma HLS pipeline II=1
      // A result is read back just so many turns after it was posted: that is the time to make it.
#pragma HLS dependence variable=memory.messages.flying type=inter direction=RAW distance=CHECK_CLOCKS dependent=true
#pragma HLS dependence variable=memory.detected.flying type=inter direction=RAW distance=DETECTOR_CLOCKS dependent=true
      memory.messages.tick();
      memory.detected.tick();
      for (int slot = 0; slot < RING; ++slot) {
#pragma HLS unroll
        if (t < LIFT && checking[slot]) decode(memory, present, slot, t);
        if (t < 2 * GROUP_STEPS && present[slot]) {
          detectors[slot].detect(memory, slot, t, forward, limit);
        }
      }
    }
  }

  Field iterations;
  Metric limit;  // of the detector's margins: a slip's penalty
  bool forward;  // the next pass
  Slot oldest, newest;
  Slots<bool> present;   // it holds a variable position of the window
  Slots<bool> checking;  // and likewise a check position
  Slots<bool> follows;   // its position is not the frame's first

  Ring memory;
  Detector detectors[RING];
};

}  // namespace fx
