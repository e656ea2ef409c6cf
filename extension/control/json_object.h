// Builds the workers' reports. Keys are our own and values are never text, so nothing is escaped.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

#include "extension/boundary/guard.h"

extern "C" {
#include <utils/fmgrprotos.h>
}

namespace ruvector::control {

class JsonObject {
 public:
  template <typename Value>
  JsonObject& add(std::string_view key, const Value& value) {
    members_.append(members_.empty() ? "\"" : ",\"").append(key).append("\":").append(text(value));
    return *this;
  }

  Datum to_jsonb() const {
    const std::string json = text(*this);
    return pg::call([&] { return DirectFunctionCall1(jsonb_in, CStringGetDatum(json.c_str())); });
  }

 private:
  static std::string text(const JsonObject& object) { return "{" + object.members_ + "}"; }
  static std::string text(bool value) { return value ? "true" : "false"; }
  static std::string text(double value) { return pg::format("%.3f", value); }
  template <typename Integer>
  static std::string text(Integer value) {
    static_assert(std::is_integral_v<Integer>);
    return std::to_string(value);
  }
  template <typename Value>
  static std::string text(const std::optional<Value>& value) {
    return value ? text(*value) : "null";
  }

  std::string members_;
};

}  // namespace ruvector::control
