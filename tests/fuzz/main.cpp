// Runs the fuzz target on seeded random bytes, for compilers without libFuzzer.
// Usage: rmsgof_fuzz COUNT [FIRST_SEED]
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <vector>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace {

unsigned long seed;

void name_the_seed(int) {
  std::fprintf(stderr, "the failing seed is %lu\n", seed);
  std::_Exit(1);
}

}  // namespace

int main(int count, char** arguments) {
  const unsigned long runs = count > 1 ? std::strtoul(arguments[1], nullptr, 10) : 1000;
  const unsigned long first = count > 2 ? std::strtoul(arguments[2], nullptr, 10) : 0;
  std::signal(SIGABRT, name_the_seed);
  std::signal(SIGTERM, name_the_seed);
  std::vector<std::uint8_t> bytes(2048);
  for (seed = first; seed < first + runs; ++seed) {
    std::mt19937 generator(seed);
    for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(generator());
    LLVMFuzzerTestOneInput(bytes.data(), bytes.size());
  }
  std::printf("%lu passed, 0 failed\n", runs);
}
