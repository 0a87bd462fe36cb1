// Shares a batch among threads, and gathers what they find.
#include "rmsgof/test.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <map>
#include <mutex>
#include <tuple>

#include "engine/counting.hpp"
#include "engine/rows.hpp"
#include "models/open_tail.hpp"
#include "runtime/require.hpp"
#include "test/batch_test.hpp"

namespace rmsgof {
namespace {

// Keeps each different note once, with the rows that have it.
class NoteBook {
 public:
  void add(Trial& trial, std::size_t row) {
    for (TestNote& note : trial.notes) {
      rows_[{trial.index, note.kind, note.bin, std::move(note.text)}].push_back(row);
    }
  }

  void merge(const NoteBook& other) {
    for (const auto& [key, rows] : other.rows_) {
      std::ranges::copy(rows, std::back_inserter(rows_[key]));
    }
  }

  /// In the order of their first rows.
  std::vector<TestReport::SharedNote> release() {
    std::vector<TestReport::SharedNote> notes;
    for (auto& [key, rows] : rows_) {
      const auto& [statistic, kind, bin, text] = key;
      std::ranges::sort(rows);
      notes.push_back({{kind, text, bin}, statistic, std::move(rows)});
    }
    std::ranges::stable_sort(notes, {}, [](const auto& shared) { return shared.rows[0]; });
    return notes;
  }

 private:
  std::map<std::tuple<std::size_t, TestNote::Kind, std::size_t, std::string>,
           std::vector<std::size_t>>
      rows_;
};

class BatchTester {
 public:
  /// `degrees_of_freedom` is empty, or has room for each table's.
  BatchTester(const TestBatch& batch, StatisticList statistics, const TestSettings& settings,
              std::span<double> degrees_of_freedom)
      : batch_(batch),
        statistics_(statistics),
        settings_(settings),
        ranks_(std::ranges::any_of(statistics, &Statistic::ignores_labels)),
        degrees_of_freedom_(degrees_of_freedom) {}

  TestReport run() {
    const std::size_t rows = batch_.rows();
    report_.outcomes.resize(rows * statistics_.size());
    if (rows == 0) return std::move(report_);
    std::optional<FittedBatch> fitted;
    if (has_own_bins(batch_)) {
      report_.expected.resize(batch_.counts.size());
      report_.ranked_expected.resize(ranks_ ? batch_.counts.size() : 0);
      report_.parameters.resize(rows * batch_.model->parameter_count());
    } else {
      fitted.emplace(batch_, statistics_, settings_.question, 0, settings_.run.threads);
    }
    share_rows([&](std::size_t first, std::size_t count, unsigned threads) {
      test_rows(fitted, first, count, threads);
    });
    if (fitted) {
      if (ranks_) report_.ranked_expected = fitted->largest_expected(batch_.bins);
      report_.parameters.assign(fitted->parameters().begin(), fitted->parameters().end());
      report_.expected = fitted->release_expected(batch_.bins);
    }
    report_.notes = notes_.release();
    return std::move(report_);
  }

 private:
  template <class Work>
  void share_rows(Work work) const {
    const TestMethod method = settings_.method;
    const bool on_caller = settings_.runner || has_callback(batch_.model, statistics_);
    if (on_caller) return work(0, batch_.rows(), settings_.run.threads);
    // A tail takes microseconds, and so may a short simulation.
    const bool brief =
        method == TestMethod::asymptotic
            ? batch_.rows() * (batch_.bins + 32) < 2048
            : method == TestMethod::monte_carlo &&
                  threads_worth_starting(settings_.run, batch_.bins, batch_.counts.size()) == 1;
    const bool divisible = method != TestMethod::asymptotic && method != TestMethod::exact &&
                           blocks_of(settings_.run, batch_.bins).size() > 1;
    for_long_rows(batch_.rows(), brief ? 1 : settings_.run.threads, divisible, work);
  }

  void test_rows(const std::optional<FittedBatch>& together, std::size_t first, std::size_t count,
                 unsigned threads) {
    const std::size_t width = statistics_.size();
    std::optional<FittedBatch> alone;
    TableTester tester(settings_, threads);
    NoteBook notes;
    for (std::size_t row = first; row < first + count; ++row) {
      // Reading the clock would be a good part of a small table's cost.
      if (row % 16 == 15 || batch_.bins > 1024) checkpoint();
      if (!together)
        alone.emplace(slice_of(batch_, row, 1), statistics_, settings_.question, row, 1);
      const FittedBatch& fitted = together ? *together : *alone;
      const std::size_t place = together ? row : 0;
      tester.open(fitted, place, {&report_.outcomes[row * width], width});
      if (alone) refuse_endless_batch(alone->table(0));
      tester.run(row);
      for (Trial& trial : tester.trials()) {
        trial.outcome.statistic = fitted.reported_value(place, trial.index);
        notes.add(trial, row);
      }
      if (!degrees_of_freedom_.empty()) degrees_of_freedom_[row] = tester.degrees_of_freedom();
      if (alone) keep_fit(*alone, row);
    }
    const std::scoped_lock lock(noting_);
    notes_.merge(notes);
  }

  // A law that estimates nothing has the same tail in every row.
  void refuse_endless_batch(const FittedTable& table) const {
    constexpr std::size_t kMostCells = 1'000'000'000;
    require(table.fits_parameters() || !tail_was_cut_short(table) ||
                batch_.rows() * table.bins() <= kMostCells,
            "the law's open tail is too long to follow for so many tables; use tail=\"pooled\"");
  }

  void keep_fit(FittedBatch& alone, std::size_t row) {
    const auto place = [row](std::span<const double> values, std::vector<double>& all) {
      std::ranges::copy(values, all.begin() + row * values.size());
    };
    if (ranks_) place(alone.largest_expected(batch_.bins), report_.ranked_expected);
    place(alone.parameters(), report_.parameters);
    place(alone.release_expected(batch_.bins), report_.expected);
  }

  const TestBatch& batch_;
  StatisticList statistics_;
  const TestSettings& settings_;
  bool ranks_;
  std::span<double> degrees_of_freedom_;
  TestReport report_;
  std::mutex noting_;
  NoteBook notes_;
};

}  // namespace

std::vector<TestResult> test_with(const TestBatch& batch, StatisticList statistics,
                                  const TestSettings& settings) {
  check_batch(batch, statistics, settings.question.sampling);
  std::vector<double> freedom(batch.rows());
  const TestReport report = BatchTester(batch, statistics, settings, freedom).run();
  const std::size_t width = statistics.size();
  const auto row_of = [&](const std::vector<double>& values, std::size_t size, std::size_t row) {
    const auto first = values.begin() + (values.size() == size ? 0 : row * size);
    return std::vector<double>(first, first + size);
  };
  std::vector<TestResult> results;
  results.reserve(report.outcomes.size());
  for (const TestReport::Outcome& found : report.outcomes) {
    const std::size_t row = results.size() / width;
    results.push_back({found.statistic,
                       found.pvalue,
                       found.log_pvalue,
                       found.standard_error,
                       found.replicates,
                       true,
                       row_of(report.expected, batch.bins, row),
                       row_of(report.parameters, report.parameters.size() / batch.rows(), row),
                       found.method,
                       freedom[row],
                       {},
                       found.precision,
                       found.log_error});
  }
  for (const auto& [note, statistic, rows] : report.notes) {
    for (const std::size_t row : rows) {
      TestResult& result = results[row * width + statistic];
      result.notes.push_back(note);
      result.accurate &= note.kind != TestNote::Kind::inaccurate_tail;
    }
  }
  return results;
}

std::vector<TestResult> test(const TestBatch& batch, StatisticList statistics,
                             const TestOptions& options) {
  return test_with(batch, statistics, TestSettings(options, batch.bins > 0 ? batch.rows() : 0));
}

TestReport test_report(const TestBatch& batch, StatisticList statistics,
                       const TestOptions& options) {
  check_batch(batch, statistics, options.sampling);
  return BatchTester(batch, statistics, TestSettings(options, batch.rows()), {}).run();
}

TestPlan plan_test(const TestBatch& batch, StatisticList statistics, const TestOptions& options) {
  constexpr std::size_t kSample = 16;
  check_batch(batch, statistics, options.sampling);
  const TestSettings settings(options, batch.rows());
  const std::size_t rows = batch.rows(), sampled = std::min(rows, kSample);
  std::vector<TestReport::Outcome> outcomes(statistics.size());
  std::array<double, 5> seconds{}, longest{};
  for (std::size_t i = 0; i < sampled; ++i) {
    const std::size_t row = rows * i / sampled;
    const FittedBatch fitted(slice_of(batch, row, 1), statistics, settings.question, row, 1);
    TableTester tester(settings, 1);
    tester.open(fitted, 0, outcomes);
    tester.add_seconds(false, seconds);
    // However early the others stop, one table may run to the end.
    if (i == 0) tester.add_seconds(true, longest);
  }
  TestPlan plan;
  for (std::size_t method = 0; method < seconds.size() && rows > 0; ++method) {
    seconds[method] *= static_cast<double>(rows) / static_cast<double>(sampled);
    plan.seconds += seconds[method] = std::max(seconds[method], longest[method]);
  }
  if (plan.seconds > 0)
    plan.slowest = static_cast<TestMethod>(std::ranges::max_element(seconds) - seconds.begin());
  return plan;
}

void run_part(const TestBatch& batch, StatisticList statistics, Sampling sampling,
              SimulationPart& part) {
  check_batch(batch, statistics, sampling);
  require(part.row < batch.rows() && part.tallies.size() == part.statistics.size(),
          "a part must name a row of the batch, and hold one tally per statistic");
  std::vector<const Statistic*> chosen;
  for (const std::size_t index : part.statistics) {
    require(index < statistics.size(), "a part names a statistic that the test lacks");
    chosen.push_back(statistics[index]);
  }
  const FittedBatch fitted(slice_of(batch, part.row, 1), chosen, {sampling, part.alternative},
                           part.row, 1);
  FittedTable table = fitted.table(0);
  const auto conditional =
      part.conditional && table.model ? table.model->conditional_form() : nullptr;
  if (conditional) table.model = conditional.get();
  std::vector<Threshold> thresholds;
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    thresholds.push_back(
        threshold_of(*fitted.statistics()[i], table, fitted.value(0, i), part.mid_p));
  }
  Workspace workspace;
  const NullBins null(table, fitted.statistics(), NullBins::Depth::simulated);
  count_table({null.table(), null.statistics()}, part.run, thresholds, part.tallies, workspace);
}

}  // namespace rmsgof
