// Frames through the whole chain, as receiver/frame.py runs one.
#pragma once

#include "plan.hpp"

namespace fx {

struct FrameResult {
  uint64_t bit_errors, iterations;
  Clips clips;
};

// It works in short steps, so that its caller can stop at any time.
class Chain {
 public:
  Chain(const InstructionSet& set, const TransmitterPlan& sending, const ReceiverPlan& receiving)
      : plan_(sending),
        transmitter_(set.new_transmitter(sending)),
        receiver_(set.new_receiver(receiving)),
        slots_(receiving.window + sending.code.memory),
        bits_(size_t(sending.code.columns) * sending.code.circulant),
        samples_(arena_.take<float>(size_t(2) * sending.link.steps * sending.code.circulant)) {
    while (sent_.size() < slots_) sent_.push_back(arena_.take<uint8_t>(bits_));
  }

  // Begin a frame, whose counts are added to `result`.
  void start(uint64_t seed, uint64_t frame, bool count_clips, FrameResult* result) {
    result_ = result;
    newest_ = 0;
    transmitter_->start(seed, frame);
    receiver_->start(count_clips ? &result->clips : nullptr);
    slide();
  }

  bool works_on(const FrameResult* result) const { return result == result_; }

  // One iteration. True if that ends the frame.
  bool work() {
    result_->iterations = receiver_->work();
    if (!result_->iterations) return false;
    if (++newest_ >= slots_) {
      const uint64_t oldest = newest_ - slots_;
      result_->bit_errors += receiver_->errors(sent_[oldest % slots_], information(oldest));
      if (oldest + 1 == plan_.positions) return true;
    }
    slide();
    return false;
  }

 private:
  void slide() {
    const bool arriving = newest_ < plan_.positions;
    if (arriving) transmitter_->send(sent_[newest_ % slots_], samples_);
    receiver_->slide(arriving ? samples_ : nullptr);
  }

  const uint8_t* information(uint64_t position) const {
    const uint64_t first_of_tail = plan_.positions - plan_.tail.span;
    if (position < first_of_tail) return plan_.steady.information.data();
    return plan_.tail.information.data() + (position - first_of_tail) * bits_;
  }

  const TransmitterPlan plan_;
  const std::unique_ptr<Transmitter> transmitter_;
  const std::unique_ptr<Receiver> receiver_;
  const size_t slots_, bits_;
  Arena arena_;
  float* samples_;
  std::vector<uint8_t*> sent_;  // the code bits of the positions in the window, in a ring
  FrameResult* result_ = nullptr;
  uint64_t newest_ = 0;  // the position in the window's newest slot
};

}  // namespace fx
