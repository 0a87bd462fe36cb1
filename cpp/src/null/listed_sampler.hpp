// A null law with few tables is quickest drawn from a list of them.
#pragma once

#include <memory>
#include <vector>

#include "random/alias.hpp"
#include "rmsgof/fitted_table.hpp"

namespace rmsgof {

class ListedSampler final : public Sampler {
 public:
  /// Null unless the model keeps every margin or has a conditioning, and listing its tables pays
  /// when spread over so many draws of them.
  static std::unique_ptr<ListedSampler> if_worthwhile(const FittedTable& table,
                                                      std::uint64_t tables);

  ListedSampler(std::vector<double> tables, std::span<const double> probabilities);

  void draw(Stream& stream, SamplerScratch&, std::span<double> counts) const override {
    draw_apart(stream, tables_in(counts), counts.data(), bins());
  }

  /// At most kMaxTablesPerDraw tables, whose starts are `stride` apart.
  void draw_apart(Stream& stream, std::size_t rows, double* counts, std::size_t stride) const;

 private:
  std::vector<double> tables_;
  Categorical choice_;
};

}  // namespace rmsgof
