// Reads a user's JSON object of options. Every fault is a std::invalid_argument that names the key.
#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include <nlohmann/json_fwd.hpp>

namespace ruvector::engine {

class JsonOptions {
 public:
  // `subject`, such as "policy", is for messages.
  JsonOptions(std::string_view json, std::string subject);
  ~JsonOptions();

  // Each leaves `value` alone if the key is absent.
  template <typename Number>
  void read(const char* key, Number& value, double least, double most) {
    if (const auto given = number(key, least, most, std::is_integral_v<Number>)) {
      value = static_cast<Number>(*given);
    }
  }
  void read(const char* key, bool& value);

  std::optional<std::vector<std::string>> strings(const char* key);

  // The members of an object of strings.
  std::vector<std::pair<std::string, std::string>> string_pairs(const char* key);

  // Refuses the keys that were not asked for, since they are most likely misspelt.
  void finish() const;

 private:
  const nlohmann::json* find(const char* key);
  std::optional<double> number(const char* key, double least, double most, bool whole);
  [[noreturn]] void refuse(const char* key, const std::string& expected) const;

  std::unique_ptr<nlohmann::json> object_;
  std::string subject_;
  std::vector<std::string> known_;
};

}  // namespace ruvector::engine
