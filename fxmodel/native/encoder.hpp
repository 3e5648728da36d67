// Random codewords, by running the plans of codes/stage.py on one byte a bit.
#pragma once

#include "columns.hpp"
#include "rng.hpp"

namespace fx {
namespace {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "words are cut up lowest byte first");

using Bytes = Vector<uint8_t>;
constexpr int kBytes = sizeof(Bytes);

template <bool Permuted>
class Encoder {
 public:
  using Bits = ColumnsOf<Bytes, Permuted, 1>;

  Encoder(Arena& arena, const TransmitterPlan& plan)
      : plan_(plan),
        lanes_(plan.code.circulant),
        frames_(plan.code.frames),
        columns_(plan.code.columns),
        history_(plan.code.memory * columns_),
        bits_(arena, history_ + size_t(max(plan.steady.span, plan.tail.span)) * columns_, lanes_,
              lanes_ == frames_ || frames_ % kBytes == 0),
        column_(arena.take<Bytes>(bits_.chunks())) {
    size_t checks = 0;
    for (int last = 0; last < 2; ++last) {
      const Stage& stage = last ? plan.tail : plan.steady;
      checks = max(checks, (stage.starts.size() - 1 - stage.peeled) * lanes_);
      information_[last] = arena.take<uint8_t>(stage.information.size());  // to be read by vectors
      std::copy(stage.information.begin(), stage.information.end(), information_[last]);
    }
    checks_ = arena.take<uint8_t>(checks + 64);
    own_checks_ = arena.take<uint8_t>(checks / frames_ + 64);
    packed_checks_ = arena.take<uint8_t>(checks / 8 + 8 * frames_);
    drawn_ = arena.take<uint64_t>(kDrawn * frames_ * column_words());
  }

  const Bits& bits() const { return bits_; }

  // Make the next position of a frame. Returns its first column in `bits`.
  int encode(Streams& streams, uint64_t position) {
    const uint64_t first_of_tail = plan_.positions - plan_.tail.span;
    if (position > first_of_tail) return history_ + int(position - first_of_tail) * columns_;
    position ? bits_.copy(0, bits_, columns_, history_) : bits_.clear(0, history_);
    const bool last = position == first_of_tail;
    const Stage& stage = last ? plan_.tail : plan_.steady;
    const int count = last ? stage.span : 1;
    for (int i = 0; i < count; ++i) {
      draw(streams.open(kBitsStream, position + i), history_ + i * columns_,
           information_[last] + size_t(i) * columns_ * lanes_);
    }
    bits_.clear(history_ + count * columns_, (stage.span - count) * columns_);
    peel(stage);
    if (!stage.gap_bits.empty()) {
      close_gap(stage);
      peel(stage);
    }
    return history_;
  }

 private:
  static constexpr int kDrawn = Streams::kStep;  // columns at a time
  static constexpr int kTermsAhead = 32;

  FX_INLINE int column_words() const { return (lanes_ / frames_ + 63) / 64; }

  // The lowest bits of a word, one a lane.
  static FX_INLINE Bytes unpack(uint64_t word) {
    Vector<uint64_t> shifts;
    FX_UNROLL for (int i = 0; i < kBytes / 8; ++i) shifts[i] = 8 * i;
    auto copies = (word >> shifts & 255) * 0x0101010101010101;
    return min(view<uint8_t>(copies & 0x8040201008040201), splat<Bytes>(1));
  }

  // The same for frames side by side, from words [word, frame]. A lane's other bits mean nothing.
  static FX_INLINE void spread_out(const uint64_t* words, size_t lanes, size_t frames,
                                   uint8_t* bits) {
    for (size_t z = 0; z * frames < lanes; z += 8) {
      alignas(Bytes) uint8_t eight[kMostFrames];
      const uint64_t* word = words + z / 64 * frames;
      for (size_t frame = 0; frame < frames; ++frame) eight[frame] = word[frame] >> z % 64;
      for (size_t bit = 0; bit < 8 && (z + bit) * frames < lanes; ++bit, bits += frames) {
        for (size_t frame = 0; frame < frames; frame += kBytes) {
          store(bits + frame, load<Vector<uint16_t>>(eight + frame) >> bit);
        }
      }
    }
  }

  FX_APART void draw(Streams::Cursor cursor, int first_column, const uint8_t* information) {
    const Bits bits = bits_;
    const int lanes = lanes_, frames = frames_, columns = columns_, words = column_words() * frames;
    uint8_t* const spread = reinterpret_cast<uint8_t*>(column_);
    for (int column = 0; column < columns; ++column, information += lanes) {
      if (column % kDrawn == 0) cursor.fill(drawn_, kDrawn * words);
      const uint64_t* drawn = drawn_ + column % kDrawn * words;
      if (frames > 1) spread_out(drawn, lanes, frames, spread);
      for (int chunk = bits.chunks(); chunk--;) {
        const int lane = chunk * kBytes;
        const Bytes own =
            frames > 1 ? load<Bytes>(spread + lane) : unpack(drawn[lane / 64] >> lane % 64);
        bits.write(first_column + column, chunk, own & load<Bytes>(information + lane));
      }
    }
  }

  static FX_INLINE Bytes value(const Bits& bits, const Stage& stage, int equation, int chunk) {
    const Tap* terms = stage.terms.data();
    const int last = stage.terms.size() - 1;
    Bytes sum{};
    for (int term = stage.starts[equation], end = stage.starts[equation + 1]; term < end; ++term) {
      prefetch(bits.at(bits.place(terms[min(term + kTermsAhead, last)])) + chunk);
      sum ^= bits.read(terms[term])[chunk];
    }
    return sum;
  }

  FX_APART void peel(const Stage stage) {
    const Bits bits = bits_;
    Bytes* column = column_;
    for (int equation = 0; equation < stage.peeled; ++equation) {
      const Tap solved = stage.terms[stage.starts[equation]];  // with no shift
      for (int chunk = 0; chunk < bits.chunks(); ++chunk) {
        column[chunk] = value(bits, stage, equation, chunk) ^ bits.read(solved)[chunk];
      }
      bits.write(bits.place(solved), column);
    }
  }

  FX_APART void close_gap(const Stage& stage) {
    uint8_t* next = checks_;
    for (size_t equation = stage.peeled; equation + 1 < stage.starts.size(); ++equation) {
      for (int chunk = 0; chunk < bits_.chunks(); ++chunk) {
        store(next + chunk * kBytes, value(bits_, stage, equation, chunk));
      }
      next += lanes_;
    }
    const size_t frames = frames_, checks = (next - checks_) / frames;
    const size_t words = stage.gap_matrix.size() / stage.gap_bits.size();
    uint8_t *const own = own_checks_, *const packed = packed_checks_;
    std::fill_n(own + checks, 64, 0);
    for (size_t frame = 0; frame < frames; ++frame) {
      const uint8_t* from = checks_ + frame;
      for (size_t i = 0; i < checks; ++i) own[i] = from[i * frames];
      for (size_t i = 0; i < 8 * words; ++i) {
        packed[8 * words * frame + i] = load<uint64_t>(own + 8 * i) * 0x0102040810204080 >> 56;
      }
    }
    const uint64_t* row = stage.gap_matrix.data();
    for (int bit : stage.gap_bits) {  // of the first frame
      for (size_t frame = 0; frame < frames; ++frame) {
        uint64_t sum = 0;
        for (size_t i = 0; i < words; ++i)
          sum ^= row[i] & load<uint64_t>(packed + 8 * (words * frame + i));
        bits_.set(bit / lanes_, bit % lanes_ + frame, __builtin_parityll(sum));
      }
      row += words;
    }
  }

  const TransmitterPlan& plan_;
  const int lanes_, frames_, columns_, history_;
  const Bits bits_;  // the m_s positions before, then those of a stage
  Bytes* column_;
  uint8_t* information_[2];                         // of the steady stage and of the tail
  uint8_t *checks_, *own_checks_, *packed_checks_;  // [check, frame], one frame's, [frame, word]
  uint64_t* drawn_;                                 // [column, word, frame]
};

}  // namespace
}  // namespace fx
