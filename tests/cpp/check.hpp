// The few assertions that the C++ tests need. A test file defines cases with TEST(name) { ... }.
#pragma once

#include <cmath>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace check {

struct Case {
  const char* name;
  void (*run)();
};

inline std::vector<Case> cases;

struct Failure {
  std::string message;
};

inline void that(bool holds, const std::string& claim, const char* file, int line) {
  if (!holds) throw Failure{std::string(file) + ":" + std::to_string(line) + ": " + claim};
}

inline void near(double actual, double wanted, double tolerance, const char* file, int line) {
  std::ostringstream claim;
  claim.precision(17);
  claim << actual << " is not within " << tolerance << " of " << wanted;
  that(std::abs(actual - wanted) <= tolerance, claim.str(), file, line);
}

template <class Error, class Call>
bool throws(Call call) {
  try {
    call();
  } catch (const Error&) {
    return true;
  }
  return false;
}

}  // namespace check

#define TEST(name)                                                                                 \
  static void name();                                                                              \
  [[maybe_unused]] static const bool name##_added = (check::cases.push_back({#name, name}), true); \
  static void name()
#define CHECK(...) check::that(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define CHECK_NEAR(actual, wanted, tolerance) \
  check::near(actual, wanted, tolerance, __FILE__, __LINE__)
#define CHECK_THROWS(Error, ...)                                                          \
  check::that(check::throws<Error>([&] { __VA_ARGS__; }), #__VA_ARGS__ " throws " #Error, \
              __FILE__, __LINE__)
