// The C interface that library.py loads. It needs no Python headers, and never calls back: long
// work returns every few milliseconds to be called again, which is when Ctrl-C gets through.
#include <sys/mman.h>

#include <chrono>
#include <string>
#include <string_view>

#include "frame.hpp"

namespace fx {
namespace {

// One number or array of a plan, under a name such as "code.columns".
struct Field {
  const char* name;
  const void* data;
  size_t bytes;
};

struct MissingField {};

// Fills a structure from fields that end with a null name. Arrays are not copied.
struct Reader {
  const Field* fields;
  std::string name = "";

  const Field& field() const {
    for (const Field* field = fields; field->name; ++field) {
      if (std::string_view(name).substr(1) == field->name) return *field;
    }
    throw MissingField{};
  }

  template <class T>
  void read(T& number) const {
    using Given = std::conditional_t<std::is_same_v<T, uint64_t>, uint64_t, double>;
    using Plain = std::conditional_t<std::is_enum_v<T>, int, T>;
    number = T(Plain(*static_cast<const Given*>(field().data)));
  }

  template <class T>
  void read(List<T>& list) const {
    const Field& array = field();
    list = {static_cast<const T*>(array.data), array.bytes / sizeof(T)};
  }

#define FX_READ(member) Reader{fields, name + "." #member}.read(plan.member)
  void read(CodePlan& plan) const {
    FX_READ(frames), FX_READ(circulant), FX_READ(columns), FX_READ(memory), FX_READ(punctured);
    FX_READ(edges), FX_READ(row_starts), FX_READ(total_limits), FX_READ(wide);
  }

  void read(LinkPlan& plan) const {
    FX_READ(steps), FX_READ(step_bits), FX_READ(inner_bits), FX_READ(gray);
  }

  void read(ArithmeticPlan& plan) const {
    FX_READ(model), FX_READ(word_bytes), FX_READ(flooding), FX_READ(narrowed), FX_READ(certain);
    FX_READ(sample_limit), FX_READ(prior_limit), FX_READ(detector_limit), FX_READ(message_limit);
    FX_READ(scale), FX_READ(offset), FX_READ(detector_scale), FX_READ(kept);
  }

  void read(RingPlan& plan) const {
    FX_READ(lift), FX_READ(groups), FX_READ(delay), FX_READ(detector_delay), FX_READ(clocks);
    FX_READ(fillers);
  }

  void read(ReceiverPlan& plan) const {
    FX_READ(code), FX_READ(link), FX_READ(arithmetic), FX_READ(window), FX_READ(iterations);
    FX_READ(detect_every_iteration), FX_READ(early_stop), FX_READ(slips), FX_READ(penalties);
    FX_READ(step_columns), FX_READ(inner_columns), FX_READ(outputs), FX_READ(points);
    FX_READ(checks), FX_READ(ring), FX_READ(pairs), FX_READ(margin);
  }

  void read(Stage& plan) const {
    FX_READ(span), FX_READ(peeled), FX_READ(information), FX_READ(terms), FX_READ(starts);
    FX_READ(gap_bits), FX_READ(gap_matrix);
  }

  void read(TransmitterPlan& plan) const {
    FX_READ(code), FX_READ(link), FX_READ(positions), FX_READ(steady), FX_READ(tail);
    FX_READ(points), FX_READ(slip_bounds), FX_READ(pieces), FX_READ(sigma), FX_READ(gain);
    FX_READ(step_taps), FX_READ(inner_taps);
  }
#undef FX_READ
};

template <class Plan>
Plan read_plan(const Field* fields) {
  Plan plan{};
  Reader{fields}.read(plan);
  return plan;
}

const InstructionSet& choose([[maybe_unused]] std::string_view name, const CodePlan& code) {
  if (code.circulant == 1) return scalar;
#ifdef __x86_64__
  if (name == "avx512") return avx512;
  if (name == "avx2") return avx2;
#endif
  return portable;
}

// One call's share of the work. While it lasts, subnormal numbers count as zero: probabilities
// underflow all the time, and many processors are very slow on those.
class Turn {
 public:
#if defined(__x86_64__)
  Turn() : mode_(_mm_getcsr()) { _mm_setcsr(mode_ | 0x8040); }
  ~Turn() { _mm_setcsr(mode_); }
#elif defined(__aarch64__)
  Turn() {
    asm volatile("mrs %0, fpcr" : "=r"(mode_));
    asm volatile("msr fpcr, %0" : : "r"(mode_ | 1 << 24));
  }
  ~Turn() { asm volatile("msr fpcr, %0" : : "r"(mode_)); }
#endif

  bool over() const { return Clock::now() - start_ > std::chrono::milliseconds(50); }

 private:
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start_ = Clock::now();
  [[maybe_unused]] uint64_t mode_;
};

// Null if memory has run out, or if the plan and this library are of different versions.
template <class Make>
auto* attempt(int* out_of_memory, Make make) {
  try {
    return make();
  } catch (const std::bad_alloc&) {
    *out_of_memory = 1;
  } catch (const MissingField&) {
  }
  return decltype(make()){};
}

class Array final : public Sink {
 public:
  explicit Array(float* samples) : samples_(samples) {}
  void take(size_t first, const float* samples, size_t count) override {
    std::copy_n(samples, count, samples_ + first);
  }

 private:
  float* samples_;
};

}  // namespace

// Large arrays are read all over, and would need too many small pages.
void* Arena::take_bytes(size_t bytes) {
  constexpr size_t kLine = 64, kLargePage = 2 << 20;
  const size_t unit = bytes < kLargePage * 3 / 4 ? kLine : kLargePage;
  const size_t size = (bytes + kLine + unit - 1) / unit * unit;
  std::unique_ptr<void, void (*)(void*)> block(std::aligned_alloc(unit, size), std::free);
  if (!block) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (unit == kLargePage) madvise(block.get(), size, MADV_HUGEPAGE);
#endif
  return std::memset(blocks_.emplace_back(std::move(block)).get(), 0, size);
}

#pragma GCC visibility push(default)
extern "C" {

// Those that this processor runs, fastest first.
const char* fx_instruction_sets() {
#ifdef __x86_64__
#define FX_HAS __builtin_cpu_supports
  if (FX_HAS("avx2") && FX_HAS("fma") && FX_HAS("bmi2")) {
    const bool wide = FX_HAS("avx512bw") && FX_HAS("avx512dq") && FX_HAS("avx512vl");
    return wide && FX_HAS("avx512vbmi") && FX_HAS("gfni") ? "avx512 avx2 portable"
                                                          : "avx2 portable";
  }
#endif
  return "portable";
}

Chain* fx_open_chain(const char* set, const Field* sending, const Field* receiving,
                     int* out_of_memory) {
  return attempt(out_of_memory, [&] {
    const auto plan = read_plan<ReceiverPlan>(receiving);
    return new Chain(choose(set, plan.code), read_plan<TransmitterPlan>(sending), plan);
  });
}

// Work on frames `done` to `count` - 1, whose results start as zeros. Returns the new `done`.
size_t fx_run(Chain* chain, uint64_t seed, const uint64_t* frames, size_t done, size_t count,
              int count_clips, FrameResult* results) {
  for (const Turn turn; done < count && !turn.over(); done += chain->work()) {
    if (!chain->works_on(results + done))
      chain->start(seed, {frames + done, frames + count}, count_clips, results + done);
  }
  return done;
}

void fx_close_chain(Chain* chain) { delete chain; }

Transmitter* fx_open_transmitter(const char* set, const Field* sending, int* out_of_memory) {
  return attempt(out_of_memory, [&] {
    const auto plan = read_plan<TransmitterPlan>(sending);
    return choose(set, plan.code).new_transmitter(plan);
  });
}

void fx_begin(Transmitter* transmitter, uint64_t seed, uint64_t frame) {
  transmitter->start(seed, &frame);
}

void fx_send(Transmitter* transmitter, uint8_t* bits, float* samples) {
  Array array(samples);
  transmitter->send(bits, samples ? &array : nullptr);
}

void fx_close_transmitter(Transmitter* transmitter) { delete transmitter; }

Receiver* fx_open_window(const char* set, const Field* receiving, int* out_of_memory) {
  return attempt(out_of_memory, [&] {
    const auto plan = read_plan<ReceiverPlan>(receiving);
    return choose(set, plan.code).new_receiver(plan);
  });
}

void fx_slide(Receiver* window, const float* samples) {
  const Turn turn;
  if (samples) window->take(0, samples, window->axes() * window->symbols);
  window->slide(samples != nullptr);
}

// Work at this stop. Returns the number of iterations once it is done, and until then 0.
int fx_stop(Receiver* window) {
  int iterations = 0;
  for (const Turn turn; !iterations && !turn.over();) iterations = window->work();
  return iterations;
}

void fx_output(Receiver* window, int position, double* totals) { window->output(position, totals); }

void fx_copy_window(Receiver* window, const Receiver* from) { window->copy_from(*from); }

void fx_close_window(Receiver* window) { delete window; }

}  // extern "C"
#pragma GCC visibility pop

}  // namespace fx
