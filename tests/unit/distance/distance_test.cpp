// The exact distances, on every instruction set that this CPU has, against plain loops.
#include "engine/distance/distance.h"

#include <numeric>
#include <random>
#include <vector>

#include <catch2/catch.hpp>

#include "engine/simd/kernels.h"
#include "engine/types/vector.h"

namespace ruvector::engine {
namespace {

using Floats = std::vector<float>;
using Random = std::mt19937;

constexpr std::array kMetrics{Metric::l2, Metric::inner_product, Metric::cosine, Metric::l1};

std::vector<std::size_t> sizes() {
  std::vector<std::size_t> all(70);
  std::iota(all.begin(), all.end(), 1);
  all.insert(all.end(), {127, 128, 129, 784, 1536, kMaxElements});
  return all;
}

// Each is exact at half precision. Some are zero, and some are subnormal there.
Floats random_values(std::size_t size, Random& random) {
  Floats values(size);
  for (float& value : values) {
    value = random() % 4 == 0 ? 0 : half_to_float(random() % 0x4800 | (random() & 0x8000));
  }
  values[random() % size] = 1;
  return values;
}

double reference(Metric metric, const Floats& a, const Floats& b) {
  const auto sum = [](const Floats& x, const Floats& y, auto term) {
    return std::inner_product(x.begin(), x.end(), y.begin(), 0.0, std::plus<>(), term);
  };
  const std::multiplies<double> product;
  switch (metric) {
    case Metric::l2:
      return std::sqrt(sum(a, b, [](double x, double y) { return (x - y) * (x - y); }));
    case Metric::inner_product:
      return -sum(a, b, product);
    case Metric::cosine:
      return 1 - sum(a, b, product) / std::sqrt(sum(a, a, product) * sum(b, b, product));
    default:
      return sum(a, b, [](double x, double y) { return std::abs(x - y); });
  }
}

// Requires the same bits from every instruction set and in both orders.
double agreed(Element element, Metric metric, VectorBytes a, VectorBytes b) {
  const DistanceFunction distance = distance_function(element, metric);
  const double first = distance(a, b);
  for (const Kernels* target : supported_kernels()) {
    detail::chosen_kernels = target;
    CAPTURE(target->name);
    for (const double result : {distance(a, b), distance(b, a)}) {
      REQUIRE(std::bit_cast<std::uint64_t>(result) == std::bit_cast<std::uint64_t>(first));
    }
  }
  enable_simd(true);
  return first;
}

template <Element kType>
double distance(Metric metric, const Floats& a, const Floats& b) {
  std::array<VectorBuilder<kType>, 2> builders;
  for (std::size_t i = 0; i < a.size(); ++i) {
    builders[0].add(i, a[i]);
    builders[1].add(i, b[i]);
  }
  return agreed(kType, metric, builders[0].finish(a.size()).bytes,
                builders[1].finish(b.size()).bytes);
}

TEMPLATE_TEST_CASE_SIG("distances match a plain loop", "", ((Element kType), kType),
                       Element::float32, Element::float16, Element::sparse) {
  Random random(1);
  for (const std::size_t size : sizes()) {
    const Floats a = random_values(size, random);
    const Floats b = random_values(size, random);
    for (const Metric metric : kMetrics) {
      CAPTURE(size, metric);
      REQUIRE(distance<kType>(metric, a, b) ==
              Approx(reference(metric, a, b)).epsilon(1e-4).margin(1e-5));
    }
    REQUIRE(distance<kType>(Metric::cosine, a, a) == 0);
  }
}

TEMPLATE_TEST_CASE_SIG("sums overflow as floats do, and the cosine stays in range", "",
                       ((Element kType), kType), Element::float32, Element::sparse) {
  CHECK(distance<kType>(Metric::l2, {3e38F}, {-3e38F}) == INFINITY);
  CHECK(distance<kType>(Metric::l1, {3e38F}, {-3e38F}) == INFINITY);
  CHECK(distance<kType>(Metric::inner_product, {3e38F}, {3e38F}) == -INFINITY);
  CHECK(std::isnan(distance<kType>(Metric::cosine, {3e38F}, {3e38F})));
  CHECK(std::isnan(distance<kType>(Metric::cosine, {0, 0}, {1, 2})));
  CHECK(distance<kType>(Metric::cosine, {1, 1}, {1.1F, 1.1F}) == 0);
  CHECK(distance<kType>(Metric::cosine, {1, 1}, {-1.1F, -1.1F}) == 2);
}

TEST_CASE("bit distances match a plain loop") {
  Random random(2);
  for (const std::size_t size : sizes()) {
    std::vector<std::byte> a(size);
    std::vector<std::byte> b(size);
    double both = 0;
    double either = 0;
    for (std::size_t bit = 0; bit < size * 8; ++bit) {
      const bool x = bit == 0 || random() % 2 == 0;
      const bool y = random() % 3 == 0;
      a[bit / 8] |= std::byte{x} << bit % 8;
      b[bit / 8] |= std::byte{y} << bit % 8;
      both += x && y;
      either += x || y;
    }
    REQUIRE(agreed(Element::bit, Metric::hamming, a, b) == either - both);
    REQUIRE(agreed(Element::bit, Metric::jaccard, a, b) == 1 - both / either);
  }
  CHECK(agreed(Element::bit, Metric::jaccard, {}, {}) == 1);
}

TEST_CASE("a sum has sixteen lanes, which are added by halves") {
  Random random(4);
  for (const std::size_t size : sizes()) {
    const Floats a = random_values(size, random);
    const Floats b = random_values(size, random);
    std::array<float, 16> lanes{};
    for (std::size_t i = 0; i < size; ++i) {
      lanes[i % lanes.size()] += a[i] * b[i];
    }
    for (std::size_t half = lanes.size() / 2; half > 0; half /= 2) {
      for (std::size_t i = 0; i < half; ++i) {
        lanes[i] += lanes[i + half];
      }
    }
    CAPTURE(size);
    REQUIRE(distance<Element::float32>(Metric::inner_product, a, b) == -lanes[0]);
    REQUIRE(distance<Element::float16>(Metric::inner_product, a, b) == -lanes[0]);
  }
}

TEST_CASE("many numbers change their precision as one does") {
  // Every finite half, the tie above it, and the floats on either side of that tie.
  Floats floats{0x1p-149F};
  for (std::uint16_t half = 0; half < 0x7C00; ++half) {
    const float tie =
        std::min(std::midpoint(half_to_float(half), half_to_float(half + 1)), 65519.0F);
    for (const float value :
         {half_to_float(half), std::nextafter(tie, 0.0F), tie, std::nextafter(tie, INFINITY)}) {
      floats.insert(floats.end(), {value, -value});
    }
  }
  floats.push_back(std::nextafter(65520.0F, 0.0F));
  std::vector<std::uint16_t> expected(floats.size());
  std::ranges::transform(floats, expected.begin(), float_to_half);

  for (const Kernels* target : supported_kernels()) {
    CAPTURE(target->name);
    std::vector<std::uint16_t> halves(floats.size());
    REQUIRE(target->narrow_floats(floats.data(), floats.size(), halves.data()));
    REQUIRE(std::ranges::equal(halves, expected));
    Floats widened(floats.size());
    target->widen_halves(halves.data(), halves.size(), widened.data());
    REQUIRE(std::ranges::equal(widened, halves, [](float value, std::uint16_t half) {
      return std::bit_cast<std::uint32_t>(value) ==
             std::bit_cast<std::uint32_t>(half_to_float(half));
    }));

    for (const float refused : {65520.0F, -1e38F, INFINITY, NAN}) {
      for (const std::size_t place : {0, 17, 34}) {
        Floats some(35);
        some[place] = refused;
        REQUIRE_FALSE(target->narrow_floats(some.data(), some.size(), halves.data()));
      }
    }
  }
}

TEST_CASE("a product of matrices matches a plain loop") {
  Random random(3);
  constexpr std::size_t kInner = 37;
  const std::size_t count = GENERATE(1, 4, 7);
  const std::size_t columns = GENERATE(1, 16, 35);
  const Floats rows = random_values(count * kInner, random);
  const Floats matrix = random_values(kInner * columns, random);
  Floats expected(count * columns);
  for (std::size_t i = 0; i < expected.size(); ++i) {
    for (std::size_t k = 0; k < kInner; ++k) {
      expected[i] += rows[i / columns * kInner + k] * matrix[k * columns + i % columns];
    }
  }
  for (const Kernels* target : supported_kernels()) {
    Floats product(expected.size());
    target->multiply_by_matrix(rows.data(), count, kInner, matrix.data(), columns, product.data());
    REQUIRE(product == expected);
  }
}

TEST_CASE("a metric applies only to its types") {
  CHECK(distance_function(Element::bit, Metric::l2) == nullptr);
  CHECK(distance_function(Element::float32, Metric::hamming) == nullptr);
}

TEST_CASE("SIMD can be switched off") {
  enable_simd(false);
  CHECK(simd_target() == "portable");
  enable_simd(true);
  CHECK(simd_target() == supported_kernels().front()->name);
}

}  // namespace
}  // namespace ruvector::engine
