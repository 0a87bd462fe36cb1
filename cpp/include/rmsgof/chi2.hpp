// The upper tail of the plain chi-square law.
#pragma once

#include <span>

namespace rmsgof {

/// log P(X >= x) for X ~ chi2(df); finite where the probability underflows. df = 0 is the point
/// mass at 0. Throws std::invalid_argument if x is NaN or df is not finite and non-negative.
double chi2_logsf(double x, double df);

/// The same for many values. `df` holds one value per x, or one for all.
void chi2_logsf(std::span<const double> x, std::span<const double> df, std::span<double> out);

}  // namespace rmsgof
