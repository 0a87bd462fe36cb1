#include <algorithm>
#include <vector>

#include "check.hpp"
#include "rmsgof/runtime.hpp"

using namespace rmsgof;

TEST(parallel_for_runs_each_task_once) {
  for (const unsigned threads : {0u, 1u, 2u, 7u}) {
    std::vector<int> runs(1000);
    parallel_for(runs.size(), threads, [&](std::size_t i) { ++runs[i]; });
    CHECK(std::ranges::count(runs, 1) == 1000);
  }
}

TEST(parallel_for_reports_the_first_failing_task) {
  std::string reported;
  try {
    parallel_for(500, 4, [](std::size_t i) {
      if (i >= 123) throw std::runtime_error(std::to_string(i));
    });
  } catch (const std::runtime_error& error) {
    reported = error.what();
  }
  CHECK(reported == "123");
}

TEST(an_interrupt_stops_every_thread) {
  const InterruptScope scope([] { throw std::runtime_error("stop"); });
  const auto spin = [](std::size_t) {
    for (;;) checkpoint();
  };
  CHECK_THROWS(std::runtime_error, parallel_for(3, 3, spin));
}
