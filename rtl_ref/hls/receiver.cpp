// The top: streams in and out of the window.
#include "receiver.hpp"

#include "syndrome.hpp"
#include "window.hpp"

namespace fx {
namespace {

// Returns whether the position was the frame's last. After an early `last`, the rest is zeros.
bool take_in(Stream<InBeat>& in, InBeat beat, Window& window) {
segments:
  for (int z = 0; z < LANES; ++z) {
    for (int step = 0; step < STEPS; ++step) {
#pragma HLS pipeline II=1
      if (z > 0 || step > 0) {
        if (beat.last) beat.symbol = {0, 0};
        else beat = in.read();
      }
      window.store(step, z, beat.symbol);
    }
  }
  return beat.last || !COUPLED;
}

void put_out(Stream<OutBeat>& out, const Columns& totals, bool checks_held, bool last) {
columns:
  for (int column = 0; column < COLUMNS; ++column) {
#pragma HLS pipeline II=1
    OutBeat beat;
    beat.totals = totals[column];
    for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
      beat.decisions[z] = beat.totals[z] < 0;
    }
    beat.position_end = column == COLUMNS - 1;
    beat.checks_held = beat.position_end && checks_held;
    beat.last = beat.position_end && last;
    out.write(beat);
  }
}

}  // namespace
}  // namespace fx

void fx_receiver(fx::Stream<fx::InBeat>& in, fx::Stream<fx::OutBeat>& out) {
#pragma HLS interface mode=axis port=in
#pragma HLS interface mode=axis port=out
#pragma HLS aggregate variable=in compact=bit
#pragma HLS aggregate variable=out compact=bit
  using namespace fx;
  static Window window;
  static Syndrome syndrome;
  static bool in_frame = false, draining = false;
#pragma HLS reset variable=in_frame
#pragma HLS reset variable=draining

  if (draining) {
    window.slide(false);
  } else {
    const InBeat first = in.read();
    if (!in_frame) {
      window.start_frame(settings_of(first.settings));
      syndrome.start_frame();
      in_frame = true;
    }
    window.slide(true);
    draining = take_in(in, first, window);
  }

  window.stop();

  if (window.is_present(0)) {
    const bool last = draining && !window.is_present(1);
    put_out(out, window.oldest_totals(), syndrome.holds(window.oldest_totals(), last), last);
    if (last) in_frame = draining = false;
  }
}
