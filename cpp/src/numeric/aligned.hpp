// Scratch memory that starts on a cache line, so that no whole vector in it straddles two.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace rmsgof {

/// `size` elements of `buffer`, which grows if it must. Their values are not kept when it does.
template <class T>
std::span<T> aligned(std::vector<T>& buffer, std::size_t size) {
  constexpr std::size_t kLine = 64;
  if (buffer.size() < size + kLine / sizeof(T)) buffer.resize(size + kLine / sizeof(T));
  const std::size_t skip = -reinterpret_cast<std::uintptr_t>(buffer.data()) % kLine;
  return {buffer.data() + skip / sizeof(T), size};
}

}  // namespace rmsgof
