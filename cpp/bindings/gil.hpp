// Giving up and taking the GIL.
//
// While Python shuts down, a daemon thread that asks for the GIL is ended by pthread_exit. That
// unwinds the stack, which aborts the process at the first destructor or catch-all on the way. So,
// as Python itself does from 3.14 on, such a thread sleeps here until the process ends.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <exception>
#include <thread>

namespace rmsgof::bindings {

namespace py = pybind11;

/// Wraps each call into Python or NumPy that may give up the GIL.
template <class Call>
auto sleeping_if_ended(Call call) {
  struct Guard {
    bool returned = false;
    // The unwinding that ends a thread does not count as an exception.
    const int exceptions = std::uncaught_exceptions();
    ~Guard() {
      while (!returned && std::uncaught_exceptions() == exceptions)
        std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } guard;
  auto result = call();
  guard.returned = true;
  return result;
}

class GilReleased {
 public:
  GilReleased() : state_(PyEval_SaveThread()) {}
  ~GilReleased() {
    sleeping_if_ended([&] { return PyEval_RestoreThread(state_), true; });
  }
  GilReleased(const GilReleased&) = delete;

 private:
  PyThreadState* state_;
};

class GilHeld {
 public:
  GilHeld() : state_(sleeping_if_ended(PyGILState_Ensure)) {}
  ~GilHeld() { PyGILState_Release(state_); }
  GilHeld(const GilHeld&) = delete;

 private:
  PyGILState_STATE state_;
};

/// Calls a Python function, with the GIL held. Python code gives it up and takes it as it runs.
template <class... Arguments>
py::object call_python(const py::handle& function, Arguments&&... arguments) {
  const py::tuple packed = py::make_tuple(std::forward<Arguments>(arguments)...);
  PyObject* const result =
      sleeping_if_ended([&] { return PyObject_CallObject(function.ptr(), packed.ptr()); });
  if (!result) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(result);
}

}  // namespace rmsgof::bindings
