// From a seed to received samples, as link/transmitter.py and link/channel.py make them.
#pragma once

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
        encoder_(arena_, plan_),
        slips_(arena_.take<uint8_t>(symbols_)),
        points_(arena_.take<uint8_t>(symbols_)),
        lane_turns_(arena_.take<uint8_t>(lanes_)),
        turns_(arena_.take<Bytes>(size_t(plan.link.steps) * chunks_of<Bytes>(lanes_))) {}

  void start(uint64_t seed, uint64_t frame) override {
    frame_ = {seed, frame};
    position_ = turn_ = 0;
  }

  void send(uint8_t* bits, float* samples) override {
    const uint64_t position = position_++;
    const int first_column = encoder_.encode(frame_, position);
    encoder_.bits().flatten(first_column, plan_.code.columns, bits);
    if (!samples) return;
    if (plan_.slip_bounds[0]) draw_slips(frame_.key(kSlipsStream, position));
    modulate(first_column);
    add_noise(frame_.key(kNoiseStream, position), samples, samples + symbols_);
  }

 private:
  static constexpr size_t kBlock = 256;  // symbols at a time, to stay in the nearest cache

  FX_APART void draw_slips(uint64_t key) {
    alignas(64) uint64_t words[kBlock];
    const uint64_t likeliest = plan_.slip_bounds[0];
    for (size_t first = 0; first < symbols_; first += kBlock) {
      const size_t count = min(kBlock, symbols_ - first);
      uint8_t* slips = slips_ + first;
      random_words(key, first, count, words);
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
      if (tap->column != kFiller) bit ^= bits.read({first_column + tap->column, tap->shift})[chunk];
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
    Bytes* turns = turns_;
    for (size_t chunk = 0; chunk < chunks; ++chunk) {
      Bytes turn{};
      for (int step = 0; step < link.steps; ++step) {
        const Tap* taps = link.step_taps.data() + step * link.step_bits;
        turn += gather(bits, first_column, taps, link.step_bits, chunk, link.gray);
        turns[step * chunks + chunk] = turn += load<Bytes>(slips + step * lanes + chunk * kBytes);
      }
      store(lane_turns + chunk * kBytes, turn);
    }
    for (size_t lane = 0; lane < lanes; ++lane) turn_ += std::exchange(lane_turns[lane], turn_);
    for (int step = 0; step < link.steps; ++step) {
      const Tap* taps = link.inner_taps.data() + step * link.inner_bits;
      for (size_t chunk = 0; chunk < chunks; ++chunk) {
        Bytes turn = (*turns++ + load<Bytes>(lane_turns + chunk * kBytes)) & last_turn;
        Bytes inner = gather(bits, first_column, taps, link.inner_bits, chunk, false);
        store(points + step * lanes + chunk * kBytes, (turn << link.inner_bits) + inner);
      }
    }
  }

  // Every float32 operation is the model's, in its order. Table look-ups have a loop of their own,
  // so that the compiler can turn the others into vector code.
  FX_APART void add_noise(uint64_t key, float* __restrict i_out, float* __restrict q_out) const {
    alignas(64) uint64_t words[kBlock];
    alignas(64) uint32_t indices[2 * kBlock];
    alignas(64) Piece pieces[2 * kBlock];
    alignas(64) float sent_i[kBlock], sent_q[kBlock];
    alignas(64) float noise[2 * kBlock];
    const auto* halves = reinterpret_cast<const uint32_t*>(words);
    const Piece* table = plan_.pieces.data();
    const float sigma = plan_.sigma, gain = plan_.gain;
    for (size_t first = 0; first < symbols_; first += kBlock) {
      const size_t count = min(kBlock, symbols_ - first);
      random_words(key, first, count, words);
      for (size_t i = 0; i < 2 * count; ++i) indices[i] = piece_index(halves[i]);
      FX_UNROLL for (size_t i = 0; i < 2 * count; ++i) pieces[i] = table[indices[i]];
      place(points_ + first, count, sent_i, sent_q);
      for (size_t i = 0; i < 2 * count; ++i) noise[i] = sigma * normal(halves[i], pieces[i]);
      for (size_t i = 0; i < count; ++i) {
        i_out[first + i] = (sent_i[i] + noise[2 * i]) * gain;
        q_out[first + i] = (sent_q[i] + noise[2 * i + 1]) * gain;
      }
    }
  }

  // The I and Q of some points. Choosing among four is quicker than looking them up.
  FX_INLINE void place(const uint8_t* points, size_t count, float* __restrict i_out,
                       float* __restrict q_out) const {
    const List<Point> table = plan_.points;
    if (table.size() == 4) {
      const Point a = table[0], b = table[1], c = table[2], d = table[3];
      for (size_t i = 0; i < count; ++i) {
        const int32_t point = points[i];
        i_out[i] = point > 1 ? (point > 2 ? d.i : c.i) : (point > 0 ? b.i : a.i);
        q_out[i] = point > 1 ? (point > 2 ? d.q : c.q) : (point > 0 ? b.q : a.q);
      }
    } else {
      for (size_t i = 0; i < count; ++i)
        i_out[i] = table[points[i]].i, q_out[i] = table[points[i]].q;
    }
  }

  const TransmitterPlan plan_;
  const int lanes_;
  const size_t symbols_;
  Arena arena_;
  Encoder<Permuted> encoder_;
  uint8_t *slips_, *points_;  // [step, lane]
  uint8_t* lane_turns_;       // the turn before each segment
  Bytes* turns_;              // [step, chunk]: the turn since its segment began
  Frame frame_{};
  uint64_t position_ = 0;
  uint8_t turn_ = 0;
};

}  // namespace
}  // namespace fx
