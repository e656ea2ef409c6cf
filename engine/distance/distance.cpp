#include "engine/distance/distance.h"

#include <array>
#include <cmath>

#include "engine/distance/sums.h"
#include "engine/simd/kernels.h"

namespace ruvector::engine {
namespace {

template <typename Stored, SumKernels<Stored> Kernels::*table>
struct Dense {
  template <typename Kernel, typename... Rest>
  static auto run(Kernel kernel, VectorBytes a, VectorBytes b, Rest... rest) {
    return (kernels().*table.*kernel)(reinterpret_cast<const Stored*>(a.data()),
                                      reinterpret_cast<const Stored*>(b.data()),
                                      a.size() / sizeof(Stored), rest...);
  }
  static float squared_differences(VectorBytes a, VectorBytes b) {
    return run(&SumKernels<Stored>::squared_differences, a, b);
  }
  static float absolute_differences(VectorBytes a, VectorBytes b) {
    return run(&SumKernels<Stored>::absolute_differences, a, b);
  }
  static float products(VectorBytes a, VectorBytes b) {
    return run(&SumKernels<Stored>::products, a, b);
  }
  static std::array<float, 3> cosine_terms(VectorBytes a, VectorBytes b) {
    std::array<float, 3> terms{};
    run(&SumKernels<Stored>::cosine_terms, a, b, terms.data());
    return terms;
  }
};

using Floats = Dense<float, &Kernels::floats>;
using Halves = Dense<std::uint16_t, &Kernels::halves>;

struct Sparse {
  template <typename Term>
  static float sum(VectorBytes a, VectorBytes b, Term term) {
    float total = 0;
    visit_pairs(SparseView(a), SparseView(b), [&](std::int32_t /*index*/, float x, float y) {
      total += term(x, y);
      return true;
    });
    return total;
  }
  static float squared_differences(VectorBytes a, VectorBytes b) {
    return sum(a, b, [](float x, float y) { return (x - y) * (x - y); });
  }
  static float absolute_differences(VectorBytes a, VectorBytes b) {
    return sum(a, b, [](float x, float y) { return std::abs(x - y); });
  }
  static float products(VectorBytes a, VectorBytes b) {
    return sum(a, b, [](float x, float y) { return x * y; });
  }
  static std::array<float, 3> cosine_terms(VectorBytes a, VectorBytes b) {
    return {products(a, b), SparseView(a).square(), SparseView(b).square()};
  }
};

template <typename Sums>
double similarity(VectorBytes a, VectorBytes b) {
  const std::array<float, 3> terms = Sums::cosine_terms(a, b);
  return cosine_of(terms[0], terms[1], terms[2]);
}

template <typename Sums>
DistanceFunction function_for(Metric metric) {
  switch (metric) {
    case Metric::l2:
      return [](VectorBytes a, VectorBytes b) {
        return std::sqrt(double{Sums::squared_differences(a, b)});
      };
    case Metric::inner_product:
      return [](VectorBytes a, VectorBytes b) { return -double{Sums::products(a, b)}; };
    case Metric::cosine:
      return [](VectorBytes a, VectorBytes b) { return 1 - similarity<Sums>(a, b); };
    case Metric::l1:
      return [](VectorBytes a, VectorBytes b) { return double{Sums::absolute_differences(a, b)}; };
    default:
      return nullptr;
  }
}

double count_bits(decltype(Kernels::common_bits) kernel, VectorBytes a, VectorBytes b) {
  return static_cast<double>(kernel(reinterpret_cast<const std::uint8_t*>(a.data()),
                                    reinterpret_cast<const std::uint8_t*>(b.data()), a.size()));
}

double hamming(VectorBytes a, VectorBytes b) {
  return count_bits(kernels().differing_bits, a, b);
}

double jaccard(VectorBytes a, VectorBytes b) {
  const double common = count_bits(kernels().common_bits, a, b);
  return common == 0 ? 1 : 1 - common / (common + hamming(a, b));
}

// Calls `use` with the sums of a numeric element type.
template <typename Use>
auto with_sums(Element element, Use use) {
  return element == Element::sparse    ? use(Sparse{})
         : element == Element::float16 ? use(Halves{})
                                       : use(Floats{});
}

}  // namespace

DistanceFunction distance_function(Element element, Metric metric) {
  if (element == Element::bit) {
    return metric == Metric::hamming ? hamming : metric == Metric::jaccard ? jaccard : nullptr;
  }
  if (element < Element::float32 || element > Element::sparse) {
    return nullptr;
  }
  return with_sums(element, [&](auto sums) { return function_for<decltype(sums)>(metric); });
}

float squared_differences(Element element, VectorBytes a, VectorBytes b) {
  return with_sums(element, [&](auto sums) { return sums.squared_differences(a, b); });
}

double cosine_similarity(Element element, VectorBytes a, VectorBytes b) {
  return with_sums(element, [&](auto sums) { return similarity<decltype(sums)>(a, b); });
}

void enable_simd(bool enabled) {
  detail::chosen_kernels = enabled ? supported_kernels().front() : supported_kernels().back();
}

std::string_view simd_target() {
  return kernels().name;
}

}  // namespace ruvector::engine
