// From a seed to received samples, as link/transmitter.py and link/channel.py make them.
#pragma once

#include "channel.hpp"
#include "encoder.hpp"

namespace fx {
namespace {

template <bool Permuted>
class Source final : public Transmitter {
  using Bits = typename Encoder<Permuted>::Bits;

 public:
  explicit Source(const TransmitterPlan& plan)
      : plan_(plan),
        lanes_(plan.code.circulant),
        symbols_(size_t(plan.link.steps) * lanes_),
        streams_(plan.code.frames),
        encoder_(arena_, plan_),
        slips_(arena_.take<uint8_t>(symbols_)),
        points_(arena_.take<uint8_t>(symbols_)),
        lane_turns_(arena_.take<uint8_t>(lanes_)),
        turns_(arena_.take<Bytes>(size_t(plan.link.steps) * chunks_of<Bytes>(lanes_))) {}

  void start(uint64_t seed, const uint64_t* frames) override {
    streams_.start(seed, frames);
    position_ = 0;
    std::fill_n(turn_, kMostFrames, 0);
  }

  void send(uint8_t* bits, Sink* sink) override {
    const uint64_t position = position_++;
    const int first_column = encoder_.encode(streams_, position);
    copy_bits(first_column, bits);
    if (!sink) return;
    if (plan_.slip_bounds[0]) draw_slips(streams_.open(kSlipsStream, position));
    modulate(first_column);
    const auto add = sink->axes() == 1 ? add_noise<1> : add_noise<2>;
    add(plan_, streams_.open(kNoiseStream, position), points_, symbols_, *sink);
  }

 private:
  static constexpr size_t kBlock = 256;  // symbols at a time, to stay in the nearest cache

  FX_APART void copy_bits(int first_column, uint8_t* flat) const {
    const Bits bits = encoder_.bits();
    const int lanes = lanes_, end = first_column + plan_.code.columns;
    for (int column = first_column; column < end; ++column, flat += lanes) {
      flatten(bits.read(column), lanes, flat);
    }
  }

  FX_APART void draw_slips(Streams::Cursor cursor) {
    alignas(64) uint64_t words[kBlock];
    const uint64_t likeliest = plan_.slip_bounds[0];
    for (size_t first = 0; first < symbols_; first += kBlock) {
      const size_t count = min(kBlock, symbols_ - first);
      uint8_t* slips = slips_ + first;
      cursor.fill(words, count);
      for (size_t i = 0; i < count; ++i) slips[i] = words[i] < likeliest;
      for (size_t eight = 0; eight < count; eight += 8) {
        for (uint64_t hits = load<uint64_t>(slips + eight); hits; hits &= hits - 1) {
          const size_t i = eight + __builtin_ctzll(hits) / 8;
          for (uint64_t bound : plan_.slip_bounds.subspan(1)) slips[i] += words[i] < bound;
        }
      }
    }
  }

  // A label from some bits of a symbol, the most significant first. `gray` undoes a Gray code.
  static FX_INLINE Bytes gather(const Bits& bits, int first_column, const Tap* taps, int count,
                                int chunk, bool gray) {
    Bytes label{};
    for (const Tap* tap = taps; tap < taps + count; ++tap) {
      Bytes bit = gray ? label & 1 : Bytes{};
      if (tap->column != kFiller)
        bit ^= bits.read(Tap{first_column + tap->column, tap->shift})[chunk];
      label += label + bit;
    }
    return label;
  }

  // Each symbol's place in `plan_.points`. Differential steps and slips both turn all that follows.
  FX_APART void modulate(int first_column) {
    const Bits bits = encoder_.bits();
    const LinkPlan link = plan_.link;
    const size_t lanes = lanes_, chunks = bits.chunks();
    const uint8_t last_turn = plan_.slip_bounds.size(), *slips = slips_;
    uint8_t *lane_turns = lane_turns_, *points = points_;
    const Tap *step_taps = plan_.step_taps.data(), *inner_taps = plan_.inner_taps.data();
    Bytes* turns = turns_;
    for (size_t chunk = 0; chunk < chunks; ++chunk) {
      Bytes turn{};
      for (int step = 0; step < link.steps; ++step) {
        const Tap* taps = step_taps + step * link.step_bits;
        turn += gather(bits, first_column, taps, link.step_bits, chunk, link.gray);
        turns[step * chunks + chunk] = turn += load<Bytes>(slips + step * lanes + chunk * kBytes);
      }
      store(lane_turns + chunk * kBytes, turn);
    }
    for (size_t frame = 0, frames = plan_.code.frames; frame < frames; ++frame) {
      uint8_t turn = turn_[frame];
      for (size_t lane = frame; lane < lanes; lane += frames)
        turn += std::exchange(lane_turns[lane], turn);
      turn_[frame] = turn;
    }
    for (int step = 0; step < link.steps; ++step) {
      const Tap* taps = inner_taps + step * link.inner_bits;
      for (size_t chunk = 0; chunk < chunks; ++chunk) {
        Bytes turn = (*turns++ + load<Bytes>(lane_turns + chunk * kBytes)) & last_turn;
        Bytes inner = gather(bits, first_column, taps, link.inner_bits, chunk, false);
        store(points + step * lanes + chunk * kBytes, (turn << link.inner_bits) + inner);
      }
    }
  }

  const TransmitterPlan plan_;
  const int lanes_;
  const size_t symbols_;
  Arena arena_;
  Streams streams_;
  Encoder<Permuted> encoder_;
  uint8_t *slips_, *points_;  // [step, lane]
  uint8_t* lane_turns_;       // the turn before each segment
  Bytes* turns_;              // [step, chunk]: the turn since its segment began
  uint64_t position_ = 0;
  uint8_t turn_[kMostFrames];
};

}  // namespace
}  // namespace fx
