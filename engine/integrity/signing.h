// Ed25519 signatures for the event log.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <stdexcept>
#include <string>

namespace ruvector::integrity {

struct BadKeyFile : std::runtime_error {
  using std::runtime_error::runtime_error;
};

class SigningKey {
 public:
  // The file holds a 32-byte seed in hex, and only its owner may have access. Throws BadKeyFile.
  explicit SigningKey(const std::string& path);
  SigningKey(const SigningKey&) = delete;
  SigningKey& operator=(const SigningKey&) = delete;
  ~SigningKey();

  std::span<const std::byte> public_key() const { return std::as_bytes(std::span(public_)); }
  std::array<std::byte, 64> sign(std::span<const std::byte> message) const;

 private:
  std::array<unsigned char, 32> public_{};
  std::array<unsigned char, 64> secret_{};
};

bool verify_signature(std::span<const std::byte> message, std::span<const std::byte> signature,
                      std::span<const std::byte> public_key);

}  // namespace ruvector::integrity
