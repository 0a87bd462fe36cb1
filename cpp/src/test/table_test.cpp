#include <algorithm>

#include "test/table_test.hpp"

#include "methods/asymptotic.hpp"
#include "methods/exact.hpp"
#include "methods/rare_event.hpp"
#include "models/open_tail.hpp"
#include "numeric/sums.hpp"
#include "runtime/require.hpp"
#include "runtime/text.hpp"
#include "statistics/recognised.hpp"
#include "test/bootstrap_bias.hpp"

namespace rmsgof {
namespace {

void note_refutation(Trial& trial, std::span<const std::size_t> hits) {
  const FittedTable& table = trial.table;
  const std::string verdict = "; that alone refutes the model";
  if (!trial.statistic.ignores_labels()) {
    const auto others = static_cast<double>(hits.size() - 1);
    trial.notes.push_back({TestNote::Kind::impossible_bin,
                           "a bin has a count of " + significant(table.counts[hits[0]], 17) +
                               " although the model gives it probability 0" +
                               (others > 0 ? " (as do " + with_commas(others) + " more)" : "") +
                               verdict,
                           hits[0]});
  } else if (const auto extra = static_cast<double>(table.extra_letters()); extra > 0) {
    const double seen = count_nonzero(table.counts);
    trial.notes.push_back(
        {TestNote::Kind::extra_letters, "observed has " + with_commas(seen) +
                                            " different letters although the model has only " +
                                            with_commas(seen - extra) + verdict});
  }
}

}  // namespace

TestSettings::TestSettings(const TestOptions& options, std::size_t rows)
    : method(options.method),
      question{options.sampling, options.alternative, options.mid_p},
      run{.seed = options.seed,
          .replicates = options.replicates.value_or(kDefaultReplicates),
          .stop_after = options.stop_after,
          .first_row = options.first_row,
          .threads = options.threads,
          .progress = options.progress},
      effort{options.replicates, options.stop_after,
             options.batch_rows > 0 ? options.batch_rows : rows},
      runner(options.runner) {
  require(run.replicates > 0, "there must be at least one replicate");
  require(run.replicates <= kMaxReplicates, "replicates must be at most 10^12");
}

void TableTester::open(const FittedBatch& fitted, std::size_t row,
                       std::span<TestReport::Outcome> outcomes) {
  table_ = fitted.table(row);
  hit_step_limit_ = fitted.hit_step_limit(row);
  Question question = settings_.question;
  biased_ = settings_.method != TestMethod::asymptotic && replicates_lose_freedom(table_);
  if (biased_ && settings_.method == TestMethod::automatic &&
      question.sampling == Sampling::multinomial) {
    if (!conditional_form_) conditional_form_ = table_.model->conditional_form();
    if ((question.conditional = conditional_form_ != nullptr))
      table_.model = conditional_form_.get();
  }
  limits_.move_to(table_);
  trials_.clear();
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    outcomes[i] = {.statistic = fitted.value(row, i)};
    trials_.push_back({table_, *fitted.statistics()[i], i, limits_, outcomes[i], question});
  }
}

void TableTester::add_fit_notes() {
  const std::vector<std::size_t> hits = table_.impossible_hits();
  const std::string boundary = table_.model ? table_.model->boundary_note(table_) : "";
  const auto weighs_rare_bins = [](const Trial& trial) { return !is_rms(trial.statistic); };
  const bool skewed = table_.arranges() && settings_.method != TestMethod::asymptotic &&
                      std::ranges::any_of(trials_, weighs_rare_bins) &&
                      ranking_skews_replicates(table_);
  for (Trial& trial : trials_) {
    if (!hits.empty()) note_refutation(trial, hits);
    if (!boundary.empty()) trial.notes.push_back({TestNote::Kind::boundary_fit, boundary});
    if (trial.question.conditional) {
      trial.notes.push_back({TestNote::Kind::conditioned,
                             "the strata are too sparse for refitted replicates, so this is the "
                             "conditional test, which keeps each stratum's margins"});
    } else if (biased_) {
      trial.notes.push_back({TestNote::Kind::biased_bootstrap,
                             "the table is so sparse beside the model's parameters that p may be "
                             "far too small; use a conditional model, such as "
                             "Stratified(Independence(fixed=\"both\")), or pool some levels"});
    } else if (skewed && weighs_rare_bins(trial)) {
      trial.notes.push_back(
          {TestNote::Kind::biased_bootstrap,
           "the ranked counts are so sparse that the fit is too steep, and p may "
           "be far too small; use the statistic \"rms\", or give the parameters"});
    }
    if (hit_step_limit_) {
      trial.notes.push_back({TestNote::Kind::step_limit,
                             "the fit reached its limit of steps before it converged, so the "
                             "estimates may not maximise the likelihood"});
    }
    if (tail_was_cut_short(table_)) {
      trial.notes.push_back(
          {TestNote::Kind::pooled_tail,
           "the law's tail is too long to follow to its end, so the values past the first " +
               with_commas(static_cast<double>(table_.bins() - 1)) +
               " were pooled in one bin; ranges of values suit such a law better"});
    }
  }
}

void TableTester::run(std::size_t place) {
  Run own = settings_.run;
  own.first_row += place;
  own.threads = threads_;
  add_fit_notes();
  waiting_.clear();
  for (Trial& trial : trials_) {
    switch (settings_.method) {
      case TestMethod::automatic: {
        AutomaticChoice choice(trial, settings_.effort);
        if (const auto length = choice.before_simulation(own))
          waiting_.push_back({&trial, *length, choice});
        break;
      }
      case TestMethod::asymptotic:
        run_asymptotic(trial);
        break;
      case TestMethod::monte_carlo:
        waiting_.push_back({&trial, {own.replicates, own.stop_after}, {}});
        break;
      case TestMethod::exact:
        run_exact(trial);
        break;
      case TestMethod::rare_event:
        run_rare_event(trial, own, settings_.effort.replicates.value_or(0));
    }
  }
  simulate(own, place);
  if (settings_.run.progress) ++settings_.run.progress->tables;
}

// Trials that want the same replicates get them from one run.
void TableTester::simulate(const Run& run, std::size_t place) {
  for (Waiting& first : waiting_) {
    if (first.done) continue;
    together_.clear();
    for (Waiting& other : waiting_) {
      if (other.done || other.length != first.length ||
          !can_share_replicates(*first.trial, *other.trial))
        continue;
      together_.push_back(other.trial);
      other.done = true;
    }
    Run own = run;
    own.replicates = first.length.replicates;
    own.stop_after = first.length.stop_after;
    run_monte_carlo(together_, own, {workspace_, settings_.runner, place});
  }
  for (Waiting& one : waiting_) {
    if (one.choice) one.choice->after_simulation(run);
  }
}

void TableTester::add_seconds(bool to_the_end, std::span<double> by_method) {
  const Run& run = settings_.run;
  for (Trial& trial : trials_) {
    AutomaticChoice::Forecast forecast{settings_.method, 0};
    switch (settings_.method) {
      case TestMethod::automatic:
        forecast = AutomaticChoice(trial, settings_.effort).forecast(to_the_end);
        break;
      case TestMethod::asymptotic:
        forecast.seconds = asymptotic_seconds(trial);
        break;
      case TestMethod::monte_carlo:
        forecast.seconds = mean_replicates(run.replicates, to_the_end ? 0 : run.stop_after) *
                           replicate_seconds(trial);
        break;
      case TestMethod::exact:
        forecast.seconds = is_refuted(trial) ? 0 : exact_seconds(table_, trial.statistic);
        break;
      case TestMethod::rare_event:
        forecast.seconds = kRareEventSeconds;
    }
    by_method[static_cast<std::size_t>(forecast.method)] += forecast.seconds;
  }
}

double TableTester::degrees_of_freedom() {
  const Geometry& geometry = limits_.geometry();
  return geometry.refusal().empty() ? geometry.degrees_of_freedom() : NAN;
}

}  // namespace rmsgof
