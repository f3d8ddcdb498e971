// A regression on stored data: what the caller gives and gets back.
#pragma once

#include <optional>

#include "activation/activation.h"
#include "geometry/penalty.h"
#include "solver/trace.h"
#include "source/source.h"

namespace csmd {

struct Dataset {
  const Source* x = nullptr;
  Vector y;
  Vector weights;  // one a row, not all zero
  Vector offset;   // one a row
};

enum class Refit { kNever, kAuto, kAlways };
enum class Metric { kDeviance, kSquaredError, kAbsoluteError, kAuc, kMisclassified };

struct StoredOptions {
  Vector lambda;  // decreasing; empty for the stages to choose
  bool intercept = true;
  bool standardize = true;
  bool polish = true;
  Refit refit = Refit::kAuto;
  Indices folds;  // each row's, from 0; empty without cross-validation
  Metric metric = Metric::kDeviance;
  bool one_standard_error = false;
  Index budget = kUnlimited;
  double tolerance = 1e-6;
  Vector truth;
};

struct StoredProblem {
  Dataset data;
  std::optional<Dataset> holdout;
  const Activation& activation;
  const Penalty& penalty;
  StoredOptions options;

  bool tuned() const { return holdout || !options.folds.empty(); }
};

// A model on the scale of the data. Keeping the centres apart keeps the digits of its predictions.
struct Model {
  SparseVector coefficients;
  Vector center;     // of each column in `coefficients`
  double level = 0;  // the linear predictor at the centre
};

// A validation score, for which lower is better, with its standard error.
struct Score {
  double mean = kUnknown;
  double error = kUnknown;
};

struct StoredStage {
  Model model;
  TraceRow row;
  Work work;
  bool converged = false;
  Score score;
};

struct StoredFit {
  std::vector<StoredStage> stages;
  Trace history;
  Index chosen = 0;
  Model model;  // the chosen stage's, or its refit
  Vector spread;
  Score score;
  double deviance = kUnknown;
  double null_deviance = kUnknown;
  bool refitted = false;
  bool refit_failed = false;
  bool out_of_budget = false;
};

}  // namespace csmd
