#include "engine/integrity/signing.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <cerrno>
#include <cstring>

#include <sodium.h>

namespace ruvector::integrity {
namespace {

const unsigned char* raw(std::span<const std::byte> bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

// Wipes and closes what reading a key leaves behind.
struct KeyFile {
  int descriptor;
  std::array<char, 128> hex{};
  std::array<unsigned char, crypto_sign_SEEDBYTES> seed{};

  ~KeyFile() {
    sodium_memzero(hex.data(), hex.size());
    sodium_memzero(seed.data(), seed.size());
    if (descriptor >= 0) {
      close(descriptor);
    }
  }
};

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
  std::size_t seed_size = 0;
  if (length < 0 || sodium_init() < 0 ||
      sodium_hex2bin(file.seed.data(), file.seed.size(), file.hex.data(), length, " \t\r\n",
                     &seed_size, nullptr) != 0 ||
      seed_size != file.seed.size()) {
    throw BadKeyFile(subject + " must hold a 32-byte seed as 64 hex digits");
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
