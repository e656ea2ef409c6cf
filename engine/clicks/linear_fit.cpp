#include "engine/clicks/linear_fit.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace ruvector::clicks {
namespace {

using Eigen::Index;
using Rows = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// The inverse variances of the priors: on a weight, and on the change of the habit's slope from one
// doubling of the position to the next. They decide only where choices are few.
constexpr double kWeightPrior = 0.5;
constexpr double kBendPrior = 10;
// Newton's method takes about five steps. It stops once one gains less log-likelihood than this.
constexpr int kMostSteps = 30;
constexpr double kSmallGain = 0.01;
constexpr int kMostHalvings = 10;
constexpr std::size_t kListsPerPause = 1024;

// The habit is linear in the logarithm of the position between each power of two and the next. The
// unknowns are the weights, and then the slope of each such stretch.
class Solver {
 public:
  Solver(const LinearProblem& problem, const std::function<void()>& meanwhile)
      : problem_(problem),
        meanwhile_(meanwhile),
        weights_(std::ssize(problem.usual_weights)),
        slopes_(static_cast<Index>(
            std::ceil(std::log2(std::max<double>(static_cast<double>(problem.positions), 2))))),
        stretches_(problem.positions, slopes_),
        usual_(Eigen::VectorXd::Zero(weights_ + slopes_)),
        prior_(Eigen::MatrixXd::Identity(usual_.size(), usual_.size()) * kWeightPrior) {
    for (Index position = 0; position < stretches_.rows(); ++position) {
      for (Index stretch = 0; stretch < slopes_; ++stretch) {
        stretches_(position, stretch) = std::clamp(
            std::log2(static_cast<float>(position + 1)) - static_cast<float>(stretch), 0.0F, 1.0F);
      }
    }
    std::ranges::copy(problem.usual_weights, usual_.begin());
    for (Index i = weights_; i + 1 < usual_.size(); ++i) {
      prior_.block<2, 2>(i, i) += kBendPrior * Eigen::Matrix2d{{1, -1}, {-1, 1}};
    }
  }

  LinearFit solve() const {
    Point best = point_at(usual_);
    for (int step = 0; step < kMostSteps; ++step) {
      Eigen::VectorXd change = best.curvature.ldlt().solve(best.gradient);
      if (!(change.dot(best.gradient) > 2 * kSmallGain)) {
        break;
      }
      Point next = point_at(best.unknowns - change);
      for (int halvings = 0; !(next.loss < best.loss) && halvings < kMostHalvings; ++halvings) {
        change /= 2;
        next = point_at(best.unknowns - change);
      }
      if (!(next.loss < best.loss)) {
        break;
      }
      best = std::move(next);
    }
    const Eigen::VectorXf unknowns = best.unknowns.cast<float>();
    const Eigen::VectorXf habit = stretches_ * unknowns.tail(slopes_);
    return {{unknowns.begin(), unknowns.begin() + weights_}, {habit.begin(), habit.end()}};
  }

 private:
  struct Point {
    Eigen::VectorXd unknowns;
    double loss;
    Eigen::VectorXd gradient;
    Eigen::MatrixXd curvature;
  };

  Point point_at(const Eigen::VectorXd& unknowns) const {
    const Eigen::VectorXd pull = prior_ * (unknowns - usual_);
    Point point{unknowns, pull.dot(unknowns - usual_) / 2, pull, prior_};
    const Eigen::VectorXf narrow = unknowns.cast<float>();
    for (std::size_t i = 0; i < problem_.lists.size(); ++i) {
      if (i % kListsPerPause == 0) {
        meanwhile_();
      }
      add(*problem_.lists[i], narrow, point);
    }
    return point;
  }

  void add(const List& list, const Eigen::VectorXf& unknowns, Point& point) const {
    const Index count = std::ssize(list.positions);
    Rows rows(count, unknowns.size());
    rows.leftCols(weights_) = Eigen::Map<const Rows>(list.features.data(), count, weights_);
    rows.rightCols(slopes_) = stretches_(list.positions, Eigen::all);
    const Eigen::VectorXf odds = rows * unknowns;
    Eigen::VectorXf chances = (odds.array() - odds.maxCoeff()).exp();
    chances /= chances.sum();

    Eigen::VectorXf by_odds = Eigen::VectorXf::Zero(count);
    float weight = 0;
    for (const Choice& choice : list.choices) {
      point.loss +=
          choice_loss(std::span(odds.data(), count), choice, std::span(by_odds.data(), count));
      // The loss of a bad choice is not convex. This much curvature is of the right order.
      weight += std::abs(choice.feedback) * (choice.feedback < 0 ? chances(choice.selected) : 1);
    }
    point.gradient += (rows.transpose() * by_odds).cast<double>();
    const Eigen::RowVectorXf mean = chances.transpose() * rows;
    rows = (weight * chances).cwiseSqrt().asDiagonal() * (rows.rowwise() - mean);
    const Eigen::MatrixXf spread = rows.transpose() * rows;
    point.curvature += spread.cast<double>();
  }

  const LinearProblem& problem_;
  const std::function<void()>& meanwhile_;
  Index weights_;
  Index slopes_;
  Rows stretches_;  // how much of each lies before each position
  Eigen::VectorXd usual_;
  Eigen::MatrixXd prior_;
};

}  // namespace

std::vector<float> LinearFit::scores(const List& list) const {
  std::vector<float> scores(list.positions.size());
  for (std::size_t row = 0; row < scores.size(); ++row) {
    scores[row] = std::inner_product(weights.begin(), weights.end(),
                                     list.features.data() + row * weights.size(), 0.0F);
  }
  return scores;
}

std::vector<float> LinearFit::habit_in(const List& list) const {
  std::vector<float> odds(list.positions.size());
  std::ranges::transform(list.positions, odds.begin(),
                         [&](std::uint16_t position) { return habit.at(position); });
  return odds;
}

std::vector<float> LinearFit::odds(const List& list) const {
  std::vector<float> sums = scores(list);
  std::ranges::transform(sums, habit_in(list), sums.begin(), std::plus{});
  return sums;
}

LinearFit fit_linear(const LinearProblem& problem, const std::function<void()>& meanwhile) {
  return Solver(problem, meanwhile).solve();
}

}  // namespace ruvector::clicks
