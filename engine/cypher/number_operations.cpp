// Arithmetic, and conversions to numbers.
#include <algorithm>
#include <charconv>
#include <cmath>
#include <numbers>

#include "engine/cypher/error.h"
#include "engine/cypher/operations.h"

namespace ruvector::cypher {
namespace {

using Args = const Arguments&;

bool are_integers(Args a) {
  return a[0].type() == Type::integer && a[1].type() == Type::integer;
}

// Integers are computed in 128 bits, where no operation on two of them overflows.
Value narrowed(__int128 wide) {
  if (wide < INT64_MIN || wide > INT64_MAX) {
    throw Error(ErrorClass::arithmetic, "IntegerOverflow", "integer out of range");
  }
  return static_cast<std::int64_t>(wide);
}

__int128 wide(const Value& value) {
  return value.integer();
}

std::int64_t divisor(const Value& value) {
  if (value.integer() == 0) {
    throw Error(ErrorClass::arithmetic, "DivisionByZero", "division by zero");
  }
  return value.integer();
}

Value add(Args a) {
  if (a[0].type() == Type::list || a[1].type() == Type::list) {
    List joined = a[0].type() == Type::list ? a[0].list() : List{a[0]};
    if (a[1].type() == Type::list) {
      joined.insert(joined.end(), a[1].list().begin(), a[1].list().end());
    } else {
      joined.push_back(a[1]);
    }
    return joined;
  }
  if (a[0].type() == Type::string || a[1].type() == Type::string) {
    return to_text(a[0]) + to_text(a[1]);
  }
  return are_integers(a) ? narrowed(wide(a[0]) + a[1].integer()) : a[0].real() + a[1].real();
}

Value subtract(Args a) {
  return are_integers(a) ? narrowed(wide(a[0]) - a[1].integer()) : a[0].real() - a[1].real();
}

Value multiply(Args a) {
  return are_integers(a) ? narrowed(wide(a[0]) * a[1].integer()) : a[0].real() * a[1].real();
}

Value divide(Args a) {
  return are_integers(a) ? narrowed(wide(a[0]) / divisor(a[1])) : a[0].real() / a[1].real();
}

Value remainder(Args a) {
  return are_integers(a) ? narrowed(wide(a[0]) % divisor(a[1]))
                         : std::fmod(a[0].real(), a[1].real());
}

Value negate(Args a) {
  return a[0].type() == Type::integer ? narrowed(-wide(a[0])) : -a[0].real();
}

// Halves go up, or with a number of decimals away from zero.
Value round_number(Args a) {
  const double x = a[0].real();
  if (a[1].is_null()) {
    const double below = std::floor(x);
    return x - below >= 0.5 ? below + 1 : below;
  }
  const double scale = std::pow(10.0, static_cast<double>(a[1].integer()));
  return scale == 0 ? 0.0 : std::isfinite(x * scale) ? std::round(x * scale) / scale : x;
}

// Null unless the whole text is a number.
Value parse_number(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\n\r"), text.size()));
  text = text.substr(0, text.find_last_not_of(" \t\n\r") + 1);
  if (text.starts_with('+') && !text.starts_with("+-")) {
    text.remove_prefix(1);
  }
  const bool is_word = text.find_first_of("iInN") != std::string_view::npos;
  if (text.empty() || (is_word && text != "NaN" && text != "Infinity" && text != "-Infinity")) {
    return {};
  }
  double ignored = 0;
  const char* const end = text.data() + text.size();
  return std::from_chars(text.data(), end, ignored).ptr == end ? from_number(text) : Value();
}

Value to_float(Args a) {
  const Value number = a[0].type() == Type::string ? parse_number(a[0].string()) : a[0];
  return number.is_null() ? Value() : number.real();
}

Value to_integer(Args a) {
  if (a[0].type() == Type::boolean) {
    return std::int64_t{a[0].boolean()};
  }
  Value number = a[0].type() == Type::string ? parse_number(a[0].string()) : a[0];
  if (number.is_null() || number.type() == Type::integer) {
    return number;
  }
  if (std::isnan(number.real())) {
    return {};
  }
  return narrowed(static_cast<__int128>(std::clamp(number.real(), -0x1p64, 0x1p64)));
}

Value to_floats(Args a) {
  List floats;
  for (const Value& number : a[0].list()) {
    floats.emplace_back(number.real());
  }
  return floats;
}

// `a` is the numbers in order, and the fraction.
double rank_of_percentile(Args a) {
  const double fraction = a[1].real();
  if (!(fraction >= 0 && fraction <= 1)) {
    throw Error(ErrorClass::argument, "NumberOutOfRange", "a percentile must be from 0 to 1");
  }
  return fraction * static_cast<double>(a[0].list().size());
}

Value percentile_discrete(Args a) {
  const auto rank = static_cast<std::size_t>(std::ceil(rank_of_percentile(a)));
  const List& numbers = a[0].list();
  return numbers.empty() ? Value() : numbers[std::max<std::size_t>(rank, 1) - 1];
}

Value percentile_continuous(Args a) {
  const double position = rank_of_percentile(a) - a[1].real();
  const List& numbers = a[0].list();
  if (numbers.empty()) {
    return {};
  }
  const auto below = static_cast<std::size_t>(position);
  const std::size_t above = std::min(below + 1, numbers.size() - 1);
  return std::lerp(numbers[below].real(), numbers[above].real(), position - std::floor(position));
}

template <double (*kFunction)(double)>
Value real_function(Args a) {
  return kFunction(a[0].real());
}

constexpr double kDegree = std::numbers::pi / 180;

constexpr Operation kOperations[] = {
    {"+", 2, add},
    {"-", 2, subtract},
    {"*", 2, multiply},
    {"/", 2, divide},
    {"%", 2, remainder},
    {"^", 2, [](Args a) -> Value { return std::pow(a[0].real(), a[1].real()); }},
    {"negate", 1, negate},
    {"abs", 1, [](Args a) -> Value { return a[0].real() < 0 ? negate(a) : a[0]; }},
    {"sign", 1,
     [](Args a) -> Value { return std::int64_t{a[0].real() > 0} - std::int64_t{a[0].real() < 0}; }},
    {"round", 1, round_number},
    {"ceil", 1, real_function<std::ceil>},
    {"floor", 1, real_function<std::floor>},
    {"sqrt", 1, real_function<std::sqrt>},
    {"exp", 1, real_function<std::exp>},
    {"log", 1, real_function<std::log>},
    {"log10", 1, real_function<std::log10>},
    {"sin", 1, real_function<std::sin>},
    {"cos", 1, real_function<std::cos>},
    {"tan", 1, real_function<std::tan>},
    {"asin", 1, real_function<std::asin>},
    {"acos", 1, real_function<std::acos>},
    {"atan", 1, real_function<std::atan>},
    {"atan2", 2, [](Args a) -> Value { return std::atan2(a[0].real(), a[1].real()); }},
    {"cot", 1, [](Args a) -> Value { return 1 / std::tan(a[0].real()); }},
    {"haversin", 1, [](Args a) -> Value { return (1 - std::cos(a[0].real())) / 2; }},
    {"degrees", 1, [](Args a) -> Value { return a[0].real() / kDegree; }},
    {"radians", 1, [](Args a) -> Value { return a[0].real() * kDegree; }},
    {"pi", 0, [](Args /*none*/) -> Value { return std::numbers::pi; }},
    {"e", 0, [](Args /*none*/) -> Value { return std::numbers::e; }},
    {"isnan", 1, [](Args a) -> Value { return std::isnan(a[0].real()); }},
    {"digits if number", 1, [](Args a) { return a[0].is_number() ? to_text(a[0]) : Value(); }},
    {"tofloat", 1, to_float},
    {"floats", 1, to_floats},
    {"tointeger", 1, to_integer},
    {"percentiledisc", 2, percentile_discrete},
    {"percentilecont", 2, percentile_continuous},
};

}  // namespace

std::span<const Operation> number_operations() {
  return kOperations;
}

}  // namespace ruvector::cypher
