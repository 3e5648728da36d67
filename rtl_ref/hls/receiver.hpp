// The receiver: streams in and out of the datapath's window.
#pragma once

#include "ports.hpp"
#include "syndrome.hpp"
#include "window.hpp"

namespace fx {

// All that a reset has to set. Whatever else a frame reads, it has written first.
enum class Phase { BETWEEN_FRAMES, TAKING_IN, DRAINING };

class Receiver {
 public:
  // One stop of the window: take in a position unless the frame's last has come, work, and put out
  // the oldest if there is one. A frame of L positions takes L + w + m_s - 1 stops.
  void stop(InBeat::Port& in, OutBeat::Port& out, Phase& phase) {
#pragma HLS inline
    if (phase == Phase::DRAINING) {
      window.slide(false);
    } else {
      InBeat first;
      first.read(in);
      if (phase == Phase::BETWEEN_FRAMES) {
        window.start_frame(settings_of(first.user));
        syndrome.start_frame();
      }
      window.slide(true);
      phase = take_in(in, first) ? Phase::DRAINING : Phase::TAKING_IN;
    }

    window.stop();

    if (window.is_present(0)) {
      const bool last = phase == Phase::DRAINING && !window.is_present(1);
      put_out(out, last);
      if (last) phase = Phase::BETWEEN_FRAMES;
    }
  }

 private:
  // The most negative code reads as -SAMPLE_MAX.
  static Sample sample(const InBeat& beat, int index) {
#pragma HLS inline
    return saturate<Sample>(beat.number<SAMPLE_BITS>(index * SAMPLE_BITS), SAMPLE_MAX);
  }

  // Returns whether the position was the frame's last. After an early TLAST, the rest is zeros.
  bool take_in(InBeat::Port& in, InBeat& beat) {
  beats_in:
    for (int index = 0; index < IN_BEATS; ++index) {
#pragma HLS pipeline II=IN_PIECES
      if (index > 0) {
        if (beat.last) beat.data = InBeat().data;
        else beat.read(in);
      }
      for (int k = 0; k < IN_SYMBOLS; ++k) {
#pragma HLS unroll
        const int time = index * IN_SYMBOLS + k;
        window.store(time % STEPS, time / STEPS, {sample(beat, 2 * k), sample(beat, 2 * k + 1)});
      }
    }
    return beat.last || !COUPLED;
  }

  void put_out(OutBeat::Port& out, bool last) {
    syndrome.next_position();
  decide:
    for (int column = 0; column < COLUMNS; ++column) {
#pragma HLS pipeline II=1
      syndrome.take(column, window.oldest_totals(column));
    }
    const bool held = syndrome.holds(last);

  beats_out:
    for (int index = 0; index < OUT_BEATS; ++index) {
#pragma HLS pipeline II=OUT_PIECES
      OutBeat beat;
      for (int k = 0; k < OUT_COLUMNS; ++k) {
#pragma HLS unroll
        const Lanes<Total> totals = window.oldest_totals(index * OUT_COLUMNS + k);
        for (int z = 0; z < LANES; ++z) {
#pragma HLS unroll
          beat.set_bit(k * COLUMN_BITS + z, totals[z] < 0);
          beat.set_number<TOTAL_BITS>(k * COLUMN_BITS + LANES + z * TOTAL_BITS, int(totals[z]));
        }
      }
      const bool position_end = index == OUT_BEATS - 1;
      beat.user[POSITION_END_BIT] = position_end;
      beat.user[CHECKS_HELD_BIT] = position_end && held;
      beat.last = position_end && last;
      beat.write(out);
    }
  }

  Window window;
  Syndrome syndrome;
};

}  // namespace fx

// The top. Each call is one stop, and in hardware each call follows the last unasked.
void fx_receiver_hls(fx::InBeat::Port& s_axis, fx::OutBeat::Port& m_axis);
