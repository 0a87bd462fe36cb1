// The Poisson law given its number of events (Perkins, Tygert and Ward, arXiv:1108.4126,
// Remark 3.1).
#pragma once

#include <memory>

#include "rmsgof/conditioning.hpp"

namespace rmsgof {

/// Each event falls on any of the draws alike, and bin k counts the draws that get k of them. The
/// last bin is out of reach.
std::shared_ptr<const Conditioning> fixed_events(std::size_t bins);

}  // namespace rmsgof
