// The code and filter kernels of every instruction set against plain loops, and the codes' bounds.
#include <bit>

#include <catch2/catch.hpp>

#include "engine/search/scorer.h"
#include "tests/unit/index/indexed_table.h"

namespace ruvector::engine::testing {
namespace {

template <typename T>
std::vector<T> random_values(std::size_t size, int low, int high, std::mt19937& random) {
  std::vector<T> values(size);
  for (T& value : values) {
    value = static_cast<T>(std::uniform_int_distribution(low, high)(random));
  }
  return values;
}

int half_byte(const std::vector<std::uint8_t>& code, std::size_t i) {
  return code[i / kGroup * kGroup / 2 + i % (kGroup / 2)] >> (i % kGroup < kGroup / 2 ? 0 : 4) & 15;
}

TEST_CASE("the code kernels agree with plain loops") {
  const Kernels& target = *GENERATE(from_range(supported_kernels()));
  const std::size_t groups = GENERATE(1, 2, 13, 250);
  // With the largest values everywhere, any step that can saturate does.
  const int least = GENERATE(-127, 127);
  CAPTURE(target.name, groups, least);
  std::mt19937 random(1);
  const std::size_t size = groups * kGroup;
  const auto values = random_values<std::int8_t>(size, least, 127, random);
  const auto code = random_values<std::uint8_t>(size, least, 127, random);
  const auto other = random_values<std::uint8_t>(size, least == 127 ? 255 : 0, 255, random);

  std::int32_t eight = 0;
  std::int32_t four = 0;
  std::int32_t other_four = 0;
  std::int32_t one = 0;
  std::vector<std::int8_t> odd(size);
  for (std::size_t i = 0; i < size; ++i) {
    eight += values[i] * static_cast<std::int8_t>(code[i]);
    four += values[i] * half_byte(code, i);
    other_four += values[i] * half_byte(other, i);
    one += values[i] * (code[i / 8] >> i % 8 & 1);
    odd[i] = static_cast<std::int8_t>((values[i] + 128) / 16 * 2 - 15);
  }
  CHECK(target.dot8(values.data(), code.data(), groups) == eight);
  CHECK(target.dot4(values.data(), code.data(), groups) == four);
  CHECK(target.dot1(values.data(), code.data(), groups) == one);
  const std::array codes{code.data(), other.data(), other.data(), other.data()};
  std::array<std::int32_t, 4> dots{};
  target.four_dots4(values.data(), codes.data(), groups, dots.data());
  CHECK(dots == std::array{four, other_four, other_four, other_four});

  auto rounded = values;
  std::vector<std::uint8_t> packed(size / 2);
  target.pack4(rounded.data(), groups, packed.data());
  CHECK(rounded == odd);
  std::vector<std::int8_t> unpacked(size);
  CHECK(target.unpack4(packed.data(), groups, unpacked.data()) == sum_of(odd));
  CHECK(unpacked == odd);
}

TEST_CASE("the kernel for tiles agrees with a plain loop") {
  const Kernels& target = *GENERATE(from_range(supported_kernels()));
  const std::size_t groups = GENERATE(1, 13);
  const int largest = GENERATE(15, 127);
  const bool is_extreme = GENERATE(false, true);
  CAPTURE(target.name, groups, largest, is_extreme);
  std::mt19937 random(1);
  const std::size_t size = groups * kGroup;
  const auto values = random_values<std::int8_t>(size, is_extreme ? 127 : -127, 127, random);
  const auto tiles =
      random_values<std::uint8_t>(2 * kTileRows * size, is_extreme ? largest : 0, largest, random);
  std::vector<std::int32_t> expected(2 * kTileRows);
  for (std::size_t i = 0; i < tiles.size(); ++i) {
    const std::size_t within = i % (kTileRows * size);
    expected[i / (kTileRows * size) * kTileRows + within / 4 % kTileRows] +=
        tiles[i] * values[within / (4 * kTileRows) * 4 + i % 4];
  }
  std::vector<std::int32_t> dots(expected.size(), -1);
  target.tile_dots(values.data(), tiles.data(), groups, 2, largest > 15, dots.data());
  CHECK(dots == expected);
}

TEST_CASE("the kernel for table lookups agrees with a plain loop") {
  const Kernels& target = *GENERATE(from_range(supported_kernels()));
  const std::size_t size = GENERATE(8, 520);
  const int least = GENERATE(0, 127);
  CAPTURE(target.name, size, least);
  std::mt19937 random(1);
  const auto tables = random_values<std::uint8_t>(32 * size, least, 127, random);
  const auto rows = random_values<std::uint8_t>(kTileRows * size, 0, 255, random);
  std::array<std::int32_t, kTileRows> expected{};
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::size_t low = i / kTileRows * 32;
    expected[i % kTileRows] += tables[low + rows[i] % 16] + tables[low + 16 + rows[i] / 16];
  }
  std::array<std::int32_t, kTileRows> sums{};
  target.look_up(tables.data(), rows.data(), size, sums.data());
  CHECK(sums == expected);
}

TEST_CASE("the rotation, rounding and filter kernels agree with plain loops") {
  const Kernels& target = *GENERATE(from_range(supported_kernels()));
  const std::size_t size = GENERATE(64, 256);
  CAPTURE(target.name, size);
  std::mt19937 random(1);
  const Floats values = random_values<float>(size, -200, 200, random);
  Floats turned(size);
  std::vector<std::int8_t> clipped(size);
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      turned[i] += std::popcount(i & j) % 2 == 0 ? values[j] : -values[j];
    }
    clipped[i] = static_cast<std::int8_t>(std::clamp(values[i], -127.0F, 127.0F));
  }
  Floats result = values;
  target.hadamard(result.data(), size);
  CHECK(result == turned);
  std::vector<std::int8_t> bytes(size);
  target.round_to_bytes(values.data(), size, 127, bytes.data());
  CHECK(bytes == clipped);

  const std::vector<std::int64_t> keys(clipped.begin(), clipped.end());
  const std::vector<std::uint16_t> tails(keys.begin(), keys.end());
  std::vector<std::uint64_t> between(size / 64, ~std::uint64_t{0xF0});
  auto within = between;
  auto expected = between;
  for (std::size_t i = 0; i < size; ++i) {
    expected[i / 64] &= ~(static_cast<std::uint64_t>(keys[i] < -30 || keys[i] > 50) << i % 64);
  }
  target.keep_between(keys.data(), size / 64, -30, 50, between.data());
  target.keep_within(tails.data(), size / 64, static_cast<std::uint16_t>(-30), 80, within.data());
  CHECK(between == expected);
  CHECK(within == expected);
}

TEST_CASE("an estimate is never further off than its margin") {
  using enum Shape;
  const Shape shape = GENERATE(embedding, off_centre, dominated, far_clusters, uneven_lengths);
  const Metric metric = GENERATE(Metric::l2, Metric::cosine, Metric::inner_product);
  const std::uint32_t dimensions = GENERATE(1, 3, 130, 800);
  CAPTURE(shape, metric, dimensions);
  constexpr Node kNodes = 50;
  VectorSource source(shape, dimensions);
  Budget budget(kNoLimit);
  VectorStore store(hnsw_spec(dimensions, metric), budget);
  store.extend(kNodes);
  std::vector<Bytes> rows;
  std::vector<std::uint8_t> code(store.code_size(Tier::warm));
  for (Node node = 0; node < kNodes; ++node) {
    rows.push_back(as_element(Element::float32, source.next()));
    store.put(node, store.encode(rows.back(), Tier::hot, code.data()));
  }
  const DistanceFunction distance = distance_function(Element::float32, metric);
  std::size_t outside = 0;
  for (const Tier tier : {Tier::hot, Tier::warm, Tier::cool, Tier::cold}) {
    Scorer scorer(store);
    for (const Bytes& query : std::span(rows).first(5)) {
      scorer.aim_at(query);
      for (Node node = 0; node < kNodes; ++node) {
        store.demote(node, tier);
        const double score = score_of(metric, distance(rows[node], query));
        const auto reach = static_cast<float>(std::sqrt(std::max(score, 0.0)));
        const VectorHeader& row = store.header(node);
        outside += std::abs(scorer.estimate(row) - score) <= scorer.margin(row, reach, 1) ? 0 : 1;
      }
    }
  }
  CHECK(outside == 0);
}

TEST_CASE("the portable kernels give the same answers") {
  VectorSource source(Shape::embedding, 100);
  IndexedTable table(hnsw_spec(100));
  table.build(source.rows(5000));
  const Floats query = source.next();
  const std::vector<Tid> answer = tids_of(table.scan(query, 10));
  enable_simd(false);
  CHECK(simd_target() == "portable");
  CHECK(tids_of(table.scan(query, 10)) == answer);
  enable_simd(true);
}

}  // namespace
}  // namespace ruvector::engine::testing
