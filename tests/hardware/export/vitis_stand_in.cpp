// The HLS receiver's streams, a transfer at a time as {last, user, data}.
#include <cstdint>

#define FX_PLAIN
#include "hls/receiver.hpp"

using namespace fx;

static Receiver receiver;
static Phase phase = Phase::BETWEEN_FRAMES;
static InBeat::Port in;
static OutBeat::Port out;

extern "C" void push(const uint32_t* words) {
  int at = 0;
  const auto next = [&] { return ++at, words[(at - 1) / 32] >> (at - 1) % 32 & 1; };
  InBeat::Piece piece;
  for (int bit = 0; bit < IN_PIECE_BITS; ++bit) piece.data[bit] = next();
  for (int bit = 0; bit < USER_BITS; ++bit) piece.user[bit] = next();
  piece.last = next();
  in.write(piece);
  if (in.size() < IN_BEATS * IN_PIECES) return;
  do receiver.stop(in, out, phase);
  while (phase == Phase::DRAINING);
}

extern "C" uint8_t pop(uint32_t* words) {
  if (out.empty()) return 0;
  const OutBeat::Piece piece = out.read();
  int at = 0;
  const auto next = [&](uint32_t bit) {
    words[at / 32] = (at % 32 ? words[at / 32] : 0) | bit << at % 32;
    ++at;
  };
  for (int bit = 0; bit < OUT_PIECE_BITS; ++bit) next(piece.data[bit]);
  for (int bit = 0; bit < OUT_USER_BITS; ++bit) next(piece.user[bit]);
  next(piece.last);
  return 1;
}
