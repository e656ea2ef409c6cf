// How a message is laid out in a payload.
//
// A message is a struct whose fields() ties its members. A member is trivially copyable, a
// std::span of such values, or a std::string_view. Each starts on an 8-byte boundary, so that a
// decoded span can point into the payload. Both sides are the same build, so there is no byte
// swapping; the decoder checks every length all the same.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <stdexcept>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <vector>

namespace ruvector::ipc {

struct MalformedMessage : std::invalid_argument {
  MalformedMessage() : std::invalid_argument("malformed message") {}
};

namespace wire {

constexpr std::size_t padded(std::size_t size) {
  return (size + 7) / 8 * 8;
}

inline void append(std::vector<std::byte>& out, std::span<const std::byte> bytes) {
  out.insert(out.end(), bytes.begin(), bytes.end());
  out.resize(padded(out.size()));
}

inline std::span<const std::byte> consume(std::span<const std::byte>& in, std::size_t size) {
  if (size > in.size() || padded(size) > in.size()) {
    throw MalformedMessage();
  }
  const auto bytes = in.first(size);
  in = in.subspan(padded(size));
  return bytes;
}

template <typename T>
void put(std::vector<std::byte>& out, const T& value) {
  static_assert(std::is_trivially_copyable_v<T>);
  const std::size_t start = out.size();
  out.resize(start + padded(sizeof(T)));
  std::memcpy(&out[start], &value, sizeof(T));
}

template <typename T>
void put(std::vector<std::byte>& out, std::span<const T> values) {
  static_assert(std::is_trivially_copyable_v<T> && alignof(T) <= 8);
  put(out, std::uint64_t{values.size()});
  append(out, std::as_bytes(values));
}

inline void put(std::vector<std::byte>& out, std::string_view text) {
  put(out, std::span<const char>(text));
}

template <typename T>
void get(std::span<const std::byte>& in, T& value) {
  std::memcpy(&value, consume(in, sizeof(T)).data(), sizeof(T));
}

template <typename T>
void get(std::span<const std::byte>& in, std::span<const T>& values) {
  std::uint64_t count = 0;
  get(in, count);
  if (count > in.size() / sizeof(T)) {
    throw MalformedMessage();
  }
  values = {reinterpret_cast<const T*>(consume(in, count * sizeof(T)).data()), count};
}

inline void get(std::span<const std::byte>& in, std::string_view& text) {
  std::span<const char> characters;
  get(in, characters);
  text = {characters.data(), characters.size()};
}

}  // namespace wire

// Replaces the contents of `out`.
template <typename Message>
void encode(Message message, std::vector<std::byte>& out) {
  out.clear();
  std::apply([&](auto&... field) { (wire::put(out, field), ...); }, message.fields());
}

// The message's spans point into `payload`, which is aligned to 8 bytes.
template <typename Message>
Message decode(std::span<const std::byte> payload) {
  Message message{};
  std::apply([&](auto&... field) { (wire::get(payload, field), ...); }, message.fields());
  if (!payload.empty()) {
    throw MalformedMessage();
  }
  return message;
}

}  // namespace ruvector::ipc
