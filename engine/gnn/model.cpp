#include "engine/gnn/model.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <string>

#include <sodium.h>

#include "engine/gnn/network.h"
#include "engine/gnn/projection.h"

namespace ruvector::gnn {
namespace {

constexpr std::uint32_t kMagic = 0x4E4E4752;  // "RGNN"
// Version 1 is the same, with only one network.
constexpr std::uint32_t kVersion = 2;
constexpr std::uint32_t kLargestSize = 16000;

struct Header {
  std::uint32_t magic;
  std::uint32_t version;
  Shape shape;
};

using Digest = std::array<unsigned char, crypto_hash_sha256_BYTES>;

Digest digest_of(std::span<const std::byte> bytes) {
  Digest digest;
  crypto_hash_sha256(digest.data(), reinterpret_cast<const unsigned char*>(bytes.data()),
                     bytes.size());
  return digest;
}

bool is_sane(const Shape& shape) {
  const auto sizes = {shape.dimensions, shape.features, shape.hidden, shape.neighbours,
                      shape.candidates};
  return shape.kind >= LayerKind::gcn && shape.kind <= LayerKind::dense &&
         std::isfinite(shape.distance_weight) && std::min(sizes) >= 1 &&
         std::max(sizes) <= kLargestSize;
}

}  // namespace

std::optional<LayerKind> parse_layer_kind(std::string_view name) {
  if (name == "gcn") {
    return LayerKind::gcn;
  }
  if (name == "graphsage") {
    return LayerKind::graphsage;
  }
  return name == "gat" ? std::optional(LayerKind::gat) : std::nullopt;
}

std::vector<float> Model::score(std::span<const float> query,
                                std::span<const float> candidates) const {
  if (query.size() != shape.dimensions || candidates.size() % shape.dimensions != 0) {
    throw std::invalid_argument("the vectors do not have the model's dimensions");
  }
  if (candidates.empty()) {
    return {};
  }
  const Matrix rows = project(*this, candidates);
  const Matrix from = project(*this, query);
  const Matrix measures = measures_of(from, rows);
  const Graph graph = Graph::nearest_neighbours(rows, shape.neighbours);
  Network network(shape);
  const std::size_t networks = weights.size() / network.size();
  Vector learned = Vector::Zero(rows.rows());
  for (std::size_t i = 0; i < networks; ++i) {
    const auto own = std::span(weights).subspan(i * network.size(), network.size());
    learned += network.forward(own, from, rows, measures, graph) / static_cast<float>(networks);
  }
  std::vector<float> scores(learned.size());
  for (std::size_t rank = 0; rank < scores.size(); ++rank) {
    // A vector far outside what was trained on can overflow.
    const float value = learned(static_cast<Eigen::Index>(rank));
    scores[rank] = (std::isfinite(value) ? value : 0) + rank_prior(shape, rank);
  }
  return scores;
}

std::vector<std::byte> Model::serialize() const {
  const Header header{kMagic, kVersion, shape};
  std::vector<std::byte> bytes;
  const auto append = [&](auto values) {
    const auto part = std::as_bytes(values);
    const std::size_t start = bytes.size();
    bytes.resize(start + part.size());
    std::copy(part.begin(), part.end(), bytes.data() + start);
  };
  append(std::span(&header, 1));
  append(std::span(mean));
  append(std::span(basis));
  append(std::span(weights));
  const Digest digest = digest_of(bytes);
  append(std::span(digest));
  return bytes;
}

Model Model::deserialize(std::span<const std::byte> bytes) {
  Header header{};
  if (bytes.size() < sizeof(Header) + sizeof(Digest)) {
    throw DamagedModel("It is too short.");
  }
  std::memcpy(&header, bytes.data(), sizeof(header));
  if (header.magic == kMagic && (header.version < 1 || header.version > kVersion)) {
    throw DamagedModel("It has format version " + std::to_string(header.version) +
                       ", and this RuVector reads up to " + std::to_string(kVersion) + ".");
  }
  auto body = bytes.first(bytes.size() - sizeof(Digest));
  if (header.magic != kMagic ||
      std::memcmp(digest_of(body).data(), &bytes[body.size()], sizeof(Digest)) != 0) {
    throw DamagedModel("It does not match its checksum.");
  }
  body = body.subspan(sizeof(Header));

  const Shape& shape = header.shape;
  const std::size_t basis_size = std::size_t{shape.dimensions} * shape.features;
  const std::size_t projection_bytes = (shape.dimensions + basis_size) * sizeof(float);
  if (!is_sane(shape) || body.size() <= projection_bytes ||
      (body.size() - projection_bytes) % (Network(shape).size() * sizeof(float)) != 0) {
    throw DamagedModel("Its size does not fit its shape.");
  }
  const auto take = [&](std::size_t count) {
    std::vector<float> values(count);
    std::memcpy(values.data(), body.data(), count * sizeof(float));
    body = body.subspan(count * sizeof(float));
    return values;
  };
  return {shape, take(shape.dimensions), take(basis_size), take(body.size() / sizeof(float))};
}

}  // namespace ruvector::gnn
