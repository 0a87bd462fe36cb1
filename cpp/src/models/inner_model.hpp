// For models made from another model.
#pragma once

#include <memory>

#include "rmsgof/model.hpp"
#include "runtime/require.hpp"

namespace rmsgof {

inline const Model& checked(const std::shared_ptr<const Model>& model) {
  require(model != nullptr, "the inner model is null");
  return *model;
}

/// For an outer model that draws its replicates as one multinomial table.
inline void require_unconditional(const std::shared_ptr<const Model>& model) {
  require(!checked(model).conditioning() && !model->margins().any_fixed() &&
              &model->stratum() == model.get(),
          "the inner model's replicates must keep nothing but the total");
}

}  // namespace rmsgof
