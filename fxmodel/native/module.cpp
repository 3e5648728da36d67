// The Python module fxmodel.native._core. Only engine.py calls it, with the plans of plan.py.
#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#include <chrono>
#include <deque>
#include <string>

#include "frame.hpp"

namespace fx {
namespace {

struct PythonError {};  // the Python exception is already set

template <class T>
T checked(T value) {
  if (PyErr_Occurred()) throw PythonError{};
  return value;
}

[[noreturn]] void refuse(const char* what) {
  PyErr_Format(PyExc_ValueError, "the native engine got no valid %s; install fxmodel again", what);
  throw PythonError{};
}

std::vector<std::pair<std::string, const InstructionSet*>> usable_sets() {
  std::vector<std::pair<std::string, const InstructionSet*>> sets;
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")) {
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512vbmi")) {
      sets.emplace_back("avx512", &avx512);
    }
    sets.emplace_back("avx2", &avx2);
  }
#endif
  sets.emplace_back("portable", &portable);
  sets.emplace_back("scalar", &scalar);
  return sets;
}

const InstructionSet& find_set(const char* wanted) {
  for (const auto& [name, set] : usable_sets()) {
    if (name == wanted) return *set;
  }
  refuse("instruction set");
}

// Reads plans from dictionaries. Their arrays are not copied: they are held as long as this lives.
class Reader {
 public:
  Reader() = default;
  Reader(const Reader&) = delete;
  ~Reader() {
    for (Py_buffer& view : views_) PyBuffer_Release(&view);
  }

  template <class T>
  std::span<T> array(PyObject* object) {
    Py_buffer& view = views_.emplace_back();
    checked(PyObject_GetBuffer(object, &view, std::is_const_v<T> ? PyBUF_SIMPLE : PyBUF_WRITABLE));
    return {static_cast<T*>(view.buf), view.len / sizeof(T)};
  }

  template <class T>
  void read(PyObject* object, T& value) {
    if constexpr (std::is_floating_point_v<T>) {
      value = T(checked(PyFloat_AsDouble(object)));
    } else {
      value = T(checked(PyLong_AsLongLong(object)));
    }
  }

  template <class T>
  void read(PyObject* object, List<T>& list) {
    list = array<const T>(object);
  }

#define FX_READ(name) read(item(object, #name), plan.name)
  void read(PyObject* object, CodePlan& plan) {
    FX_READ(circulant), FX_READ(columns), FX_READ(memory), FX_READ(punctured);
    FX_READ(edges), FX_READ(row_starts);
  }

  void read(PyObject* object, LinkPlan& plan) {
    FX_READ(steps), FX_READ(step_bits), FX_READ(inner_bits), FX_READ(gray);
    FX_READ(step_taps), FX_READ(inner_taps);
  }

  void read(PyObject* object, ArithmeticPlan& plan) {
    FX_READ(model), FX_READ(word_bytes), FX_READ(flooding), FX_READ(narrowed), FX_READ(certain);
    FX_READ(sample_limit), FX_READ(prior_limit), FX_READ(detector_limit), FX_READ(message_limit);
    FX_READ(scale), FX_READ(offset), FX_READ(detector_scale), FX_READ(total_limits);
  }

  void read(PyObject* object, ReceiverPlan& plan) {
    FX_READ(code), FX_READ(link), FX_READ(arithmetic), FX_READ(window), FX_READ(iterations);
    FX_READ(detect_every_iteration), FX_READ(early_stop), FX_READ(slips), FX_READ(penalties);
    FX_READ(points);
  }

  void read(PyObject* object, Stage& plan) {
    FX_READ(span), FX_READ(peeled), FX_READ(information), FX_READ(terms), FX_READ(starts);
    FX_READ(gap_bits), FX_READ(gap_matrix);
  }

  void read(PyObject* object, TransmitterPlan& plan) {
    FX_READ(code), FX_READ(link), FX_READ(positions), FX_READ(steady), FX_READ(tail);
    FX_READ(points), FX_READ(slip_bounds), FX_READ(pieces), FX_READ(sigma), FX_READ(gain);
  }
#undef FX_READ

  template <class Plan>
  Plan plan(PyObject* object) {
    Plan plan{};
    read(object, plan);
    return plan;
  }

 private:
  static PyObject* item(PyObject* dictionary, const char* key) {
    PyObject* value = PyDict_GetItemString(dictionary, key);
    if (!value) refuse(key);
    return value;
  }

  std::deque<Py_buffer> views_;
};

// While this lives other Python threads may run, and `poll` lets Ctrl-C through.
class Working {
 public:
  Working() { leave_python(); }
  ~Working() { enter_python(); }

  const Poll poll = [this] {
    if (Clock::now() < due_) return;
    enter_python();
    const bool interrupted = PyErr_CheckSignals() < 0;
    leave_python();
    if (interrupted) throw PythonError{};
  };

 private:
  using Clock = std::chrono::steady_clock;

  void leave_python() {
    thread_ = PyEval_SaveThread();
    due_ = Clock::now() + std::chrono::milliseconds(50);
    flush_to_zero(true);
  }

  void enter_python() {
    flush_to_zero(false);
    PyEval_RestoreThread(thread_);
  }

  // Probabilities underflow all the time, and many processors are very slow on subnormal numbers.
  void flush_to_zero([[maybe_unused]] bool on) {
#if defined(__x86_64__)
    if (on) mode_ = _mm_getcsr();
    _mm_setcsr(mode_ | (on ? 0x8040 : 0));
#elif defined(__aarch64__)
    if (on) asm volatile("mrs %0, fpcr" : "=r"(mode_));
    asm volatile("msr fpcr, %0" : : "r"(mode_ | (on ? 1 << 24 : 0)));
#endif
  }

  PyThreadState* thread_;
  Clock::time_point due_;
  uint64_t mode_ = 0;
};

PyObject* instruction_sets(PyObject*) {
  std::string names;
  for (const auto& set : usable_sets()) names += set.first + " ";
  return PyUnicode_FromString(names.c_str());
}

PyObject* run_frames(PyObject* args) {
  const char* set;
  PyObject *sending, *receiving, *frames_array, *results_array;
  unsigned long long seed;
  int count_clips;
  checked(PyArg_ParseTuple(args, "sOOKOpO", &set, &sending, &receiving, &seed, &frames_array,
                           &count_clips, &results_array));
  Reader reader;
  const auto frames = reader.array<const uint64_t>(frames_array);
  const auto results = reader.array<FrameResult>(results_array);
  if (results.size() != frames.size()) refuse("room for results");
  Chain chain(find_set(set), reader.plan<TransmitterPlan>(sending),
              reader.plan<ReceiverPlan>(receiving));
  {
    Working working;
    for (size_t i = 0; i < frames.size(); ++i) {
      results[i] = chain.run(seed, frames[i], count_clips, working.poll);
    }
  }
  return Py_NewRef(Py_None);
}

struct OpenWindow {
  Reader reader;
  ReceiverPlan plan;
  std::unique_ptr<Receiver> receiver;

  static OpenWindow* in(PyObject* capsule) {
    return static_cast<OpenWindow*>(PyCapsule_GetPointer(capsule, "window"));
  }
};

PyObject* open_window(PyObject* args) {
  const char* set;
  PyObject* plan;
  checked(PyArg_ParseTuple(args, "sO", &set, &plan));
  auto window = std::make_unique<OpenWindow>();
  window->plan = window->reader.plan<ReceiverPlan>(plan);
  window->receiver.reset(find_set(set).new_receiver(window->plan));
  window->receiver->start(nullptr);
  return PyCapsule_New(window.release(), "window", [](PyObject* it) { delete OpenWindow::in(it); });
}

PyObject* slide(PyObject* args) {
  PyObject *capsule, *samples_array;
  checked(PyArg_ParseTuple(args, "OO", &capsule, &samples_array));
  OpenWindow& window = *checked(OpenWindow::in(capsule));
  Reader reader;
  List<float> samples;
  if (samples_array != Py_None) {
    samples = reader.array<const float>(samples_array);
    const size_t symbols = size_t(window.plan.link.steps) * window.plan.code.circulant;
    if (samples.size() != 2 * symbols) refuse("samples");
  }
  {
    Working working;
    window.receiver->slide(samples.data());
  }
  return Py_NewRef(Py_None);
}

PyObject* stop(PyObject* args) {
  PyObject *capsule, *totals_array;
  checked(PyArg_ParseTuple(args, "OO", &capsule, &totals_array));
  OpenWindow& window = *checked(OpenWindow::in(capsule));
  Reader reader;
  std::span<double> totals;
  if (totals_array != Py_None) {
    totals = reader.array<double>(totals_array);
    const CodePlan& code = window.plan.code;
    if (totals.size() != size_t(code.columns) * code.circulant) refuse("room for totals");
  }
  int iterations;
  {
    Working working;
    iterations = window.receiver->stop(working.poll);
    if (totals.data()) window.receiver->output(totals.data());
  }
  return PyLong_FromLong(iterations);
}

template <PyObject* (*Function)(PyObject*)>
PyObject* guarded(PyObject*, PyObject* args) {
  try {
    return Function(args);
  } catch (const PythonError&) {
    return nullptr;
  } catch (const std::bad_alloc&) {
    return PyErr_NoMemory();
  }
}

PyMethodDef methods[] = {
    {"instruction_sets", guarded<instruction_sets>, METH_NOARGS, nullptr},
    {"run_frames", guarded<run_frames>, METH_VARARGS, nullptr},
    {"open_window", guarded<open_window>, METH_VARARGS, nullptr},
    {"slide", guarded<slide>, METH_VARARGS, nullptr},
    {"stop", guarded<stop>, METH_VARARGS, nullptr},
    {},
};

PyModuleDef module = {
    PyModuleDef_HEAD_INIT, "_core", nullptr, 0, methods, nullptr, nullptr, nullptr, nullptr};

}  // namespace
}  // namespace fx

PyMODINIT_FUNC PyInit__core() { return PyModule_Create(&fx::module); }
