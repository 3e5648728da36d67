#include "receiver.hpp"

void fx_receiver_hls(fx::InBeat::Port& s_axis, fx::OutBeat::Port& m_axis) {
#pragma HLS interface mode=ap_ctrl_none port=return
#pragma HLS interface mode=axis port=s_axis
#pragma HLS interface mode=axis port=m_axis
  static fx::Receiver receiver;
  static fx::Phase phase = fx::Phase::BETWEEN_FRAMES;
#pragma HLS disaggregate variable=receiver
#pragma HLS reset variable=phase
  receiver.stop(s_axis, m_axis, phase);
}
