#include "engine/config/json_options.h"

#include <algorithm>
#include <stdexcept>

#include <nlohmann/json.hpp>

namespace ruvector::engine {
namespace {

bool holds_only_strings(const nlohmann::json& container) {
  return std::all_of(container.begin(), container.end(),
                     [](const nlohmann::json& element) { return element.is_string(); });
}

}  // namespace

JsonOptions::JsonOptions(std::string_view json, std::string subject)
    : object_(std::make_unique<nlohmann::json>(nlohmann::json::parse(json, nullptr, false))),
      subject_(std::move(subject)) {
  if (!object_->is_object()) {
    throw std::invalid_argument(subject_ + " must be a JSON object");
  }
}

JsonOptions::~JsonOptions() = default;

const nlohmann::json* JsonOptions::find(const char* key) {
  known_.emplace_back(key);
  const auto found = object_->find(key);
  return found == object_->end() ? nullptr : &*found;
}

void JsonOptions::refuse(const char* key, const std::string& expected) const {
  throw std::invalid_argument(subject_ + " key \"" + key + "\" must be " + expected);
}

std::optional<double> JsonOptions::number(const char* key, double least, double most, bool whole) {
  const nlohmann::json* given = find(key);
  if (given == nullptr) {
    return std::nullopt;
  }
  const double value = given->is_number() ? given->get<double>() : NAN;
  if (!(value >= least && value <= most) || (whole && value != std::floor(value))) {
    const auto show = [](double bound) {
      return bound == std::floor(bound) ? std::to_string(std::llround(bound))
                                        : nlohmann::json(bound).dump();
    };
    refuse(key,
           (whole ? "a whole number from " : "a number from ") + show(least) + " to " + show(most));
  }
  return value;
}

void JsonOptions::read(const char* key, bool& value) {
  if (const nlohmann::json* given = find(key)) {
    if (!given->is_boolean()) {
      refuse(key, "true or false");
    }
    value = given->get<bool>();
  }
}

std::optional<std::vector<std::string>> JsonOptions::strings(const char* key) {
  const nlohmann::json* given = find(key);
  if (given == nullptr) {
    return std::nullopt;
  }
  if (!given->is_array() || !holds_only_strings(*given)) {
    refuse(key, "an array of strings");
  }
  return given->get<std::vector<std::string>>();
}

std::vector<std::pair<std::string, std::string>> JsonOptions::string_pairs(const char* key) {
  std::vector<std::pair<std::string, std::string>> pairs;
  if (const nlohmann::json* given = find(key)) {
    if (!given->is_object() || !holds_only_strings(*given)) {
      refuse(key, "an object of strings");
    }
    for (const auto& member : given->items()) {
      pairs.emplace_back(member.key(), member.value().get<std::string>());
    }
  }
  return pairs;
}

void JsonOptions::finish() const {
  for (const auto& member : object_->items()) {
    if (std::find(known_.begin(), known_.end(), member.key()) == known_.end()) {
      std::string message = "unknown " + subject_ + " key \"" + member.key() + "\": the keys are";
      for (const std::string& key : known_) {
        message += (key == known_.front() ? " " : ", ") + key;
      }
      throw std::invalid_argument(message);
    }
  }
}

}  // namespace ruvector::engine
