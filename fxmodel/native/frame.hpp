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
        bits_(size_t(sending.code.columns) * sending.code.circulant) {
    while (sent_.size() < slots_) sent_.push_back(arena_.take<uint8_t>(bits_));
  }

  // Begin as many of these frames as run side by side. Their counts are added to `results`.
  void start(uint64_t seed, List<uint64_t> frames, bool count_clips, FrameResult* results) {
    uint64_t numbers[kMostFrames]{};
    count_ = std::min<size_t>(frames.size(), plan_.code.frames);
    std::copy_n(frames.begin(), count_, numbers);
    results_ = results;
    newest_ = iterations_ = 0;
    running_ = ~FrameSet{} >> (kMostFrames - count_);
    transmitter_->start(seed, numbers);
    receiver_->start(count_clips ? &results->clips : nullptr);
    slide();
  }

  bool works_on(const FrameResult* results) const { return results == results_; }

  // One iteration. Returns the number of frames once all have ended, and until then 0.
  size_t work() {
    ++iterations_;
    const bool whole_stop = receiver_->work();
    const FrameSet stopped = whole_stop ? running_ : running_ & receiver_->stopped();
    if (stopped && newest_ + 1 >= slots_) {
      const uint64_t oldest = newest_ + 1 - slots_;
      uint32_t errors[kMostFrames];
      receiver_->errors(sent_[oldest % slots_], information(oldest), errors);
      for (size_t frame = 0; frame < count_; ++frame) {
        if (!(stopped >> frame & 1)) continue;
        results_[frame].bit_errors += errors[frame];
        results_[frame].iterations = iterations_;
      }
      if (oldest + 1 == plan_.positions) running_ &= ~stopped;
    }
    if (!running_) return count_;
    if (whole_stop) ++newest_, iterations_ = 0, slide();
    return 0;
  }

 private:
  void slide() {
    const bool arriving = newest_ < plan_.positions;
    if (arriving) transmitter_->send(sent_[newest_ % slots_], receiver_.get());
    receiver_->slide(arriving);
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
  std::vector<uint8_t*> sent_;  // the code bits of the positions in the window, in a ring
  FrameResult* results_ = nullptr;
  size_t count_ = 0;
  FrameSet running_ = 0;
  uint64_t iterations_ = 0;  // at this stop so far
  uint64_t newest_ = 0;      // the position in the window's newest slot
};

}  // namespace fx
