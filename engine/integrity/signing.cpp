#include "engine/integrity/signing.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <cerrno>
#include <cstring>
#include <string_view>

#include <sodium.h>

namespace ruvector::integrity {
namespace {

const unsigned char* raw(std::span<const std::byte> bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

// Wipes and closes what reading a key leaves behind.
struct KeyFile {
  int descriptor;
  std::array<char, 256> hex{};
  std::array<unsigned char, crypto_sign_SEEDBYTES> seed{};

  ~KeyFile() {
    sodium_memzero(hex.data(), hex.size());
    sodium_memzero(seed.data(), seed.size());
    if (descriptor >= 0) {
      close(descriptor);
    }
  }
};

// The ASCII text in a file's bytes, which it rewrites. Editors put a byte-order mark before UTF-8,
// and Windows PowerShell redirects into UTF-16. Empty if UTF-16 holds anything but ASCII.
std::string_view ascii_in(std::span<char> bytes) {
  const std::string_view text(bytes.data(), bytes.size());
  if (text.starts_with("\xEF\xBB\xBF")) {
    return text.substr(3);
  }
  const bool has_mark = text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF");
  if (!has_mark && text.find('\0') > 1) {
    return text;
  }
  const std::size_t low_byte = text[0] == '\xFE' || text[0] == '\0' ? 1 : 0;
  std::size_t length = 0;
  for (std::size_t at = has_mark ? 2 : 0; at < bytes.size(); at += 2) {
    if (at + 1 == bytes.size() || bytes[at + 1 - low_byte] != '\0') {
      return {};
    }
    bytes[length++] = bytes[at + low_byte];
  }
  return text.substr(0, length);
}

}  // namespace

SigningKey::SigningKey(const std::string& path) {
  const std::string subject = "signing key file \"" + path + "\"";
  KeyFile file{open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)};
  struct stat status {};
  if (file.descriptor < 0 || fstat(file.descriptor, &status) != 0) {
    throw BadKeyFile("could not open " + subject + ": " + std::strerror(errno));
  }
  if (!S_ISREG(status.st_mode) || (status.st_mode & (S_IRWXG | S_IRWXO)) != 0) {
    throw BadKeyFile(subject + " must be a regular file with permissions 0600");
  }
  const ssize_t length = read(file.descriptor, file.hex.data(), file.hex.size());
  if (length < 0) {
    throw BadKeyFile("could not read " + subject + ": " + std::strerror(errno));
  }
  const std::string_view hex = ascii_in(std::span(file.hex).first(length));
  std::size_t seed_size = 0;
  if (hex.empty() || sodium_init() < 0 ||
      sodium_hex2bin(file.seed.data(), file.seed.size(), hex.data(), hex.size(), " \t\r\n",
                     &seed_size, nullptr) != 0 ||
      seed_size != file.seed.size()) {
    throw BadKeyFile(subject + " must hold a 32-byte seed as 64 hex digits, in UTF-8 or UTF-16");
  }
  crypto_sign_seed_keypair(public_.data(), secret_.data(), file.seed.data());
}

SigningKey::~SigningKey() {
  sodium_memzero(secret_.data(), secret_.size());
}

std::array<std::byte, 64> SigningKey::sign(std::span<const std::byte> message) const {
  std::array<std::byte, crypto_sign_BYTES> signature{};
  crypto_sign_detached(reinterpret_cast<unsigned char*>(signature.data()), nullptr, raw(message),
                       message.size(), secret_.data());
  return signature;
}

bool verify_signature(std::span<const std::byte> message, std::span<const std::byte> signature,
                      std::span<const std::byte> public_key) {
  return signature.size() == crypto_sign_BYTES && public_key.size() == crypto_sign_PUBLICKEYBYTES &&
         sodium_init() >= 0 &&
         crypto_sign_verify_detached(raw(signature), raw(message), message.size(),
                                     raw(public_key)) == 0;
}

}  // namespace ruvector::integrity
