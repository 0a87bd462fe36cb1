#include <iostream>

#include "check.hpp"

int main() {
  std::size_t failed = 0;
  for (const check::Case& test : check::cases) {
    try {
      test.run();
      continue;
    } catch (const check::Failure& failure) {
      std::cout << test.name << ": " << failure.message << '\n';
    } catch (const std::exception& error) {
      std::cout << test.name << " threw: " << error.what() << '\n';
    }
    ++failed;
  }
  std::cout << check::cases.size() - failed << " passed, " << failed << " failed\n";
  return failed == 0 ? 0 : 1;
}
