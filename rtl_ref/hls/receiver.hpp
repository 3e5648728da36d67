// The receiver's ports. Each beat carries what a beat of the RTL's AXI4-Stream ports does.
#pragma once

#include "demapper.hpp"
#include "settings.hpp"

namespace fx {

// One symbol, in the order sent.
struct InBeat {
  Symbol symbol;
  SettingsFields settings;  // read on a frame's first beat only
  bool last;                // of the frame
};

// One circulant column, in code order.
struct OutBeat {
  Lanes<bool> decisions;
  Lanes<Total> totals;
  bool position_end;
  bool checks_held;  // with position_end only
  bool last;         // of the frame
};

}  // namespace fx

// One stop of the window: take in a position unless the frame's last has come, work, and put out
// the oldest if there is one. Call it again and again; a frame of L positions takes
// L + w + m_s - 1 calls.
void fx_receiver(fx::Stream<fx::InBeat>& in, fx::Stream<fx::OutBeat>& out);
