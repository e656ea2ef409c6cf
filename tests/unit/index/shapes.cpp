#include "tests/unit/index/shapes.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "engine/distance/half.h"

namespace ruvector::engine::testing {
namespace {

constexpr std::size_t kAxes = 10;
constexpr std::size_t kClusters = 40;
constexpr std::size_t kWords = 1000;

Floats scaled(Floats vector, float factor, float offset = 0) {
  for (float& value : vector) {
    value = value * factor + offset;
  }
  return vector;
}

template <typename T>
void append(Bytes& bytes, const std::vector<T>& values) {
  const auto raw = std::as_bytes(std::span(values));
  bytes.insert(bytes.end(), raw.begin(), raw.end());
}

}  // namespace

VectorSource::VectorSource(Shape shape, std::size_t dimensions, std::uint64_t seed)
    : shape_(shape), random_(seed), axes_(kAxes, Floats(dimensions)) {
  for (Floats& axis : axes_) {
    std::generate(axis.begin(), axis.end(), [&] { return normal_(random_) / 3; });
  }
  while (centres_.size() < kClusters) {
    centres_.push_back(embedding());
  }
  while (shape == Shape::short_texts && words_.size() < kWords) {
    Floats& word = words_.emplace_back(dimensions);
    std::generate(word.begin(), word.end(), [&] { return normal_(random_); });
  }
}

Floats VectorSource::embedding() {
  const std::size_t size = axes_.front().size();
  Floats vector(size);
  float* sum = vector.data();
  for (const Floats& axis : axes_) {
    const float weight = normal_(random_);
    const float* along = axis.data();
    for (std::size_t i = 0; i < size; ++i) {
      sum[i] += weight * along[i];
    }
  }
  return vector;
}

Floats VectorSource::in_cluster(std::size_t cluster) {
  Floats vector = embedding();
  for (std::size_t i = 0; i < vector.size(); ++i) {
    vector[i] += 300 * centres_[cluster][i];
  }
  return vector;
}

// Words are drawn by Zipf's law, and differ widely in weight.
Floats VectorSource::short_text() {
  Floats vector(words_.front().size());
  for (int count = 0; count < 4; ++count) {
    const auto rank = static_cast<std::size_t>(power_of_ten(1, std::log10(float{kWords - 1})));
    const float weight = power_of_ten(-1, 0.5F);
    for (std::size_t i = 0; i < vector.size(); ++i) {
      vector[i] += weight * words_[rank][i];
    }
  }
  return vector;
}

float VectorSource::power_of_ten(float low, float high) {
  return std::pow(10.0F, std::uniform_real_distribution<float>(low, high)(random_));
}

Floats VectorSource::next() {
  Floats vector = embedding();
  switch (shape_) {
    case Shape::embedding:
      break;
    case Shape::off_centre:
      return scaled(vector, 1, 50);
    case Shape::dominated:
      vector.front() *= 1000;
      vector.back() *= 1000;
      break;
    case Shape::far_clusters:
      return in_cluster(random_() % kClusters);
    case Shape::uneven_lengths:
      return scaled(vector, power_of_ten(-2, 2));
    case Shape::many_equal:
      return random_() % 2 == 0 ? vector : centres_[random_() % 5];
    case Shape::huge:
      return scaled(vector, 1e30F);
    case Shape::tiny:
      return scaled(vector, 1e-30F);
    case Shape::any_magnitude:
      return scaled(vector, power_of_ten(-30, 37));
    case Shape::short_texts:
      return short_text();
  }
  return vector;
}

std::vector<Floats> VectorSource::rows(std::size_t count) {
  std::vector<Floats> rows;
  for (std::size_t i = 0; i < count; ++i) {
    rows.push_back(shape_ == Shape::far_clusters ? in_cluster(i * kClusters / count) : next());
  }
  return rows;
}

Bytes as_element(Element element, const Floats& vector) {
  Bytes bytes;
  if (element == Element::float32) {
    append(bytes, vector);
  } else if (element == Element::float16) {
    std::vector<std::uint16_t> halves(vector.size());
    std::transform(vector.begin(), vector.end(), halves.begin(), float_to_half);
    append(bytes, halves);
  } else if (element == Element::bit) {
    bytes.resize((vector.size() + 7) / 8);
    for (std::size_t i = 0; i < vector.size(); ++i) {
      bytes[i / 8] |= vector[i] > 0 ? std::byte{0x80} >> i % 8 : std::byte{0};
    }
  } else {
    std::vector<std::int32_t> indices;
    Floats values;
    for (std::size_t i = 0; i < vector.size(); ++i) {
      if (vector[i] > 0) {
        indices.push_back(static_cast<std::int32_t>(i));
        values.push_back(vector[i]);
      }
    }
    append(bytes, indices);
    append(bytes, values);
  }
  return bytes;
}

}  // namespace ruvector::engine::testing
