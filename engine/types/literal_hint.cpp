#include "engine/types/literal_hint.h"

#include <algorithm>
#include <initializer_list>

namespace ruvector::engine {
namespace {

constexpr std::string_view kSpace = " \t\n\v\f\r";
constexpr std::string_view kStartsNumber = "0123456789+-.";

bool starts_with_any(std::string_view text, std::initializer_list<std::string_view> prefixes) {
  return std::any_of(prefixes.begin(), prefixes.end(),
                     [&](std::string_view prefix) { return text.starts_with(prefix); });
}

bool is_among(char character, std::string_view characters) {
  return characters.find(character) != characters.npos;
}

// As in np.float32(, array( or tensor(.
bool starts_with_call(std::string_view text) {
  const std::size_t name =
      text.find_first_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.");
  return name != 0 && name != text.npos && text[name] == '(';
}

// The literal does not open as its type's do.
const char* hint_for_opening(bool sparse, char found) {
  if (sparse) {
    return found == '[' ? "A sparsevec is written as {index:value,...}/dimensions. A list in "
                          "square brackets can be read as a vector, and then cast."
                        : nullptr;
  }
  if (found == '{') {
    return "Use square brackets instead of braces. An array in braces can be read as real[], and "
           "then cast.";
  }
  if (found == '(') {
    return "Use square brackets instead of parentheses.";
  }
  return is_among(found, kStartsNumber) ? "Enclose the elements in square brackets." : nullptr;
}

// `last` is the last character that was accepted, other than white space.
const char* hint_for_contents(bool sparse, char last, bool after_space, char found) {
  const bool after_number = (last >= '0' && last <= '9') || last == '.';
  if (found == '[' && (last == '[' || last == ',')) {
    return "A vector is one flat list, without nested brackets. From a batch, pass one row.";
  }
  if (after_number && after_space && is_among(found, kStartsNumber)) {
    return "Separate the elements with commas, not with spaces.";
  }
  if (after_number && found == ';') {
    return "Separate the elements with commas, not with semicolons.";
  }
  if (last == ',' && found == (sparse ? '}' : ']')) {
    return "Remove the comma after the last element.";
  }
  if (found == '\0' && (after_number || last == ',')) {
    return "The text ends before its closing bracket. It may have been cut short, or split at "
           "a comma.";
  }
  return nullptr;
}

}  // namespace

const char* literal_hint(Element element, std::string_view literal, std::size_t stop) {
  // This comes first wherever it stands, since no other repair brings the elements back.
  if (literal.find("...") != literal.npos || literal.find("\xE2\x80\xA6") != literal.npos) {
    return "The \"...\" stands for elements that a shortened printout left out. Pass the values "
           "themselves, as from tolist().";
  }
  stop = std::min(literal.find_first_not_of(kSpace, stop), literal.size());
  const std::string_view accepted = literal.substr(0, stop);
  const std::string_view rest = literal.substr(stop);
  // The second is what the mark becomes when its file is taken for Latin-1.
  if (starts_with_any(rest, {"\xEF\xBB\xBF", "\xC3\xAF\xC2\xBB\xC2\xBF"})) {
    return "The text has an invisible byte-order mark. Save its file as UTF-8 without one.";
  }
  if (starts_with_call(rest)) {
    return "Write plain numbers, without a wrapper such as np.float32() or array(). In Python, "
           "tolist() gives them.";
  }
  if (starts_with_any(rest, {"\"", "'"})) {
    return "Remove the quotation marks.";
  }
  if (starts_with_any(rest, {"None", "null", "NULL"})) {
    return "A vector's elements must all be numbers. For a missing vector, pass an SQL NULL.";
  }
  const bool sparse = element == Element::sparse;
  const char found = rest.empty() ? '\0' : rest.front();
  const std::size_t last = accepted.find_last_not_of(kSpace);
  return last == accepted.npos ? hint_for_opening(sparse, found)
                               : hint_for_contents(sparse, accepted[last], last + 1 < stop, found);
}

}  // namespace ruvector::engine
