// What plan.py hands to the engine, and the two interfaces that every instruction set implements.
#pragma once

#if __GNUC__ < 11 && !defined(__clang__)
#error "fxmodel needs g++ 11 or newer: install it, and name it in CXX and CC"
#endif

// Every standard header is included here, before an instruction set is switched on, so that no
// function that the linker may share between the sets holds an instruction of one of them. So
// no standard function may take or return a vector by value, which clang refuses.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <memory>
#include <new>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>
#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace fx {

template <class T>
using List = std::span<const T>;

// Lane k of a tap is lane (k + shift) mod Z of its column.
struct Tap {
  int32_t column, shift;
};
constexpr int32_t kFiller = -1;  // in place of a column: zeros that fill up the last symbol

struct Edge {
  int32_t delay, column, shift;
};

// Several `frames` can run side by side, as one code with wider circulants and longer shifts: lane
// z of frame f is lane z frames + f. So whatever is by lane here is by [lane, frame].
constexpr int kMostFrames = 64;
using FrameSet = uint64_t;  // a bit for each

struct CodePlan {
  int frames, circulant, columns, memory, punctured;
  List<Edge> edges;
  List<int32_t> row_starts;
  List<int32_t> total_limits;  // by column; only a fixed-point receiver has them
  List<uint8_t> wide;          // by column, or empty if none is: see excess.hpp
};

struct LinkPlan {
  int steps, step_bits, inner_bits;
  bool gray;
};

enum class Model { fixed, floating, reference };

struct ArithmeticPlan {
  Model model;
  int word_bytes;  // of a fixed-point lane
  int kept;        // see excess.hpp
  bool flooding, narrowed;
  float certain, sample_limit, prior_limit, detector_limit, message_limit;
  float scale, offset, detector_scale;  // in fixed point the scales are in 256ths
};

// A point's metric is x I + y Q - energy.
struct Factors {
  float x, y, energy;
};

// The timing of receiver/ring.py. `lift` is 0 for a receiver that is not a ring.
struct RingPlan {
  int lift, groups, delay, detector_delay, clocks;
  List<int32_t> fillers;  // they have columns of their own here
};

// Its columns are numbered and rotated so that the detector reads them in order: see layout.py.
struct ReceiverPlan {
  CodePlan code;
  CodePlan checks;  // the same for the window's decoder, which may have Z = 1: see abreast.py
  LinkPlan link;
  ArithmeticPlan arithmetic;
  RingPlan ring;
  int window, iterations;
  bool detect_every_iteration, early_stop, slips, pairs;
  float margin;                     // see receiver/pairs.py
  int step_columns, inner_columns;  // those that are sent; fillers follow each kind
  List<Tap> outputs;                // where each column of the code is
  List<float> penalties;
  List<Factors> points;  // [state, inner label]
};

// See codes/stage.py.
struct Stage {
  int span, peeled;
  List<uint8_t> information;
  List<Tap> terms;
  List<int32_t> starts, gap_bits;
  List<uint64_t> gap_matrix;
};

struct Point {
  float i, q;
};

// A straight piece of the inverse normal distribution.
struct Piece {
  float low, rise;
};

struct TransmitterPlan {
  CodePlan code;
  LinkPlan link;
  List<Tap> step_taps, inner_taps;  // the interleaver, [step, bit]
  uint64_t positions;
  Stage steady, tail;
  List<Point> points;          // [turn, inner label]
  List<uint64_t> slip_bounds;  // one fewer than there are turns
  List<Piece> pieces;
  float sigma, gain;
};

enum Quantizer { kSample, kPrior, kDetector, kMessage, kTotal, kQuantizers };

struct Clips {
  uint64_t clipped[kQuantizers], seen[kQuantizers];
};

// Where a position's samples go, some at a time. They are numbered [I or Q, step, lane].
class Sink {
 public:
  virtual ~Sink() = default;
  virtual int axes() const { return 2; }  // or 1, if Q would make no difference
  virtual void take(size_t first, const float* samples, size_t count) = 0;
};

class Receiver : public Sink {
 public:
  explicit Receiver(const ReceiverPlan& plan)
      : symbols(size_t(plan.link.steps) * plan.code.circulant) {}
  const size_t symbols;  // of a position
  // Empty the window, as it is at first. Clips are counted, which is slower, if there is somewhere
  // to put them.
  virtual void start(Clips* clips) = 0;
  // Move on by a position. Unless the chain has ended, its samples have just been taken.
  virtual void slide(bool arriving) = 0;
  // One iteration. If that ends the work at this stop, returns how many it took; otherwise 0.
  virtual int work() = 0;
  // The frames whose work at this stop has ended early. They stay at work beside the others, so
  // what they hold is of use only until the next iteration.
  virtual FrameSet stopped() const { return 0; }
  // The totals [column, lane] of a position in the window, counted from the oldest.
  virtual void output(int position, double* totals) = 0;
  // Take on the state of another receiver that was made from the same plan.
  virtual void copy_from(const Receiver& other) = 0;
  // For each frame, how many of the oldest position's `information` bits differ from `bits`.
  virtual void errors(const uint8_t* bits, const uint8_t* information, uint32_t* counts) = 0;
};

class Transmitter {
 public:
  virtual ~Transmitter() = default;
  virtual void start(uint64_t seed, const uint64_t* frames) = 0;
  // The next position's code bits [column, lane], which need room for 64 more, and its samples
  // unless there is no `sink`.
  virtual void send(uint8_t* bits, Sink* sink) = 0;
};

struct InstructionSet {
  Receiver* (*new_receiver)(const ReceiverPlan&);
  Transmitter* (*new_transmitter)(const TransmitterPlan&);
};
extern const InstructionSet avx512, avx2, portable, scalar;

// Zeroed and aligned arrays that are freed together. Each has room for one vector past its end.
class Arena {
 public:
  template <class T>
  T* take(size_t count) {
    return static_cast<T*>(take_bytes(count * sizeof(T)));
  }

 private:
  void* take_bytes(size_t bytes);
  std::vector<std::unique_ptr<void, void (*)(void*)>> blocks_;
};

}  // namespace fx
