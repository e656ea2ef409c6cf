#include "engine/cypher/error.h"

#include "extension/graphs/jsonb_values.h"

extern "C" {
#include <utils/builtins.h>
#include <utils/numeric.h>
}

namespace ruvector::graphs {
namespace {

using cypher::Type;
using cypher::Value;

// Both directions hold a value to the limits, so that whatever is made can be read again.
class Budget {
 public:
  void take(int depth) {
    if (depth > cypher::kDeepestNesting) {
      throw cypher::limit_error("a value", cypher::kDeepestNesting, "levels of nesting");
    }
    if (elements_++ > cypher::kMostElements) {
      throw cypher::limit_error("a value", cypher::kMostElements, "elements");
    }
    pg::check_for_interrupts();
  }

 private:
  std::size_t elements_ = 0;
};

Value decode_part(const JsonbValue& part, int depth, Budget& budget) {
  budget.take(depth);
  switch (part.type) {
    case jbvNull:
      return {};
    case jbvBool:
      return part.val.boolean;
    case jbvString:
      return std::string(text_of(part));
    case jbvNumeric: {
      char* digits = pg::call([&] {
        return DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(part.val.numeric)));
      });
      Value number = cypher::from_number(digits);
      pfree(digits);
      return number;
    }
    default:
      break;
  }
  JsonbIterator* iterator = pg::call([&] { return JsonbIteratorInit(part.val.binary.data); });
  JsonbValue inner;
  const auto next = [&] {
    return pg::call([&] { return JsonbIteratorNext(&iterator, &inner, true); });
  };
  if (next() == WJB_BEGIN_ARRAY) {
    cypher::List list;
    while (next() == WJB_ELEM) {
      list.push_back(decode_part(inner, depth + 1, budget));
    }
    return list;
  }
  cypher::Map entries;
  while (next() == WJB_KEY) {
    std::string key(text_of(inner));
    next();
    entries.emplace_back(std::move(key), decode_part(inner, depth + 1, budget));
  }
  return cypher::from_object(std::move(entries));
}

JsonbValue copied_string(const std::string& text) {
  if (text.size() > cypher::kLongestString) {
    throw cypher::limit_error("a string", cypher::kLongestString, "bytes");
  }
  return string_part({pg::call([&] { return pnstrdup(text.data(), text.size()); }), text.size()});
}

JsonbValue encode_scalar(const Value& value) {
  JsonbValue part{};
  part.type = jbvNumeric;
  if (value.type() == Type::string) {
    part = copied_string(value.string());
  } else if (value.type() == Type::integer) {
    part.val.numeric = pg::call([number = value.integer()] { return int64_to_numeric(number); });
  } else if (value.type() == Type::real) {
    const std::string digits = cypher::decimal_text(value.real());
    part.val.numeric = pg::call([&] {
      return DatumGetNumeric(DirectFunctionCall3(numeric_in, CStringGetDatum(digits.c_str()),
                                                 ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
    });
  } else {
    part.type = value.is_null() ? jbvNull : jbvBool;
    part.val.boolean = !value.is_null() && value.boolean();
  }
  return part;
}

// Gives the finished container if `state` has none open. A scalar is pushed as `role`.
JsonbValue* encode_part(const Value& value, JsonbParseState*& state, JsonbIteratorToken role,
                        int depth, Budget& budget) {
  budget.take(depth);
  const auto push = [&](JsonbIteratorToken token, JsonbValue* part = nullptr) {
    return pg::call([&] { return pushJsonbValue(&state, token, part); });
  };
  const std::optional<cypher::Map> tagged = cypher::as_tagged_object(value);
  if (tagged || value.type() == Type::map) {
    push(WJB_BEGIN_OBJECT);
    for (const auto& [name, content] : tagged ? *tagged : value.map()) {
      JsonbValue key = copied_string(name);
      push(WJB_KEY, &key);
      encode_part(content, state, WJB_VALUE, depth + 1, budget);
    }
    return push(WJB_END_OBJECT);
  }
  if (value.type() == Type::list) {
    push(WJB_BEGIN_ARRAY);
    for (const Value& element : value.list()) {
      encode_part(element, state, WJB_ELEM, depth + 1, budget);
    }
    return push(WJB_END_ARRAY);
  }
  JsonbValue scalar = encode_scalar(value);
  return state != nullptr ? push(role, &scalar) : pg::call([&] {
    return &(*static_cast<JsonbValue*>(palloc(sizeof(JsonbValue))) = scalar);
  });
}

}  // namespace

Value decode(Datum jsonb) {
  Budget budget;
  return decode_part(pg::call([&] { return as_part(DatumGetJsonbP(jsonb)); }), 0, budget);
}

Value decode_argument(FunctionCallInfo fcinfo, int position) {
  return position >= PG_NARGS() || PG_ARGISNULL(position) ? Value()
                                                          : decode(PG_GETARG_DATUM(position));
}

Datum encode(const Value& value) {
  Budget budget;
  JsonbParseState* state = nullptr;
  JsonbValue* whole = encode_part(value, state, WJB_ELEM, 0, budget);
  return pg::call([&] { return JsonbPGetDatum(JsonbValueToJsonb(whole)); });
}

Datum return_value(FunctionCallInfo fcinfo, const Value& value) {
  fcinfo->isnull = value.is_null();
  return value.is_null() ? 0 : encode(value);
}

Jsonb* checked_parameter(Jsonb* given) {
  bool has_tag = false;
  bool has_long_number = false;
  pg::call([&] {
    JsonbIterator* iterator = JsonbIteratorInit(&given->root);
    JsonbValue part;
    for (JsonbIteratorToken token;
         (token = JsonbIteratorNext(&iterator, &part, false)) != WJB_DONE;) {
      has_tag = has_tag || (token == WJB_KEY && is_entity_tag(part));
      if ((token == WJB_VALUE || token == WJB_ELEM) && part.type == jbvNumeric &&
          !has_long_number) {
        char* digits =
            DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(part.val.numeric)));
        // A double keeps any 15 digits, down to about 1e-300.
        has_long_number = strlen(digits + strspn(digits, "-0.")) > 15 || strlen(digits) > 300;
        pfree(digits);
      }
    }
  });
  if (has_tag) {
    throw cypher::Error(cypher::ErrorClass::argument, "ReservedKey",
                        "a parameter cannot have the key $node, $relationship or $path");
  }
  return has_long_number
             ? reinterpret_cast<Jsonb*>(DatumGetPointer(encode(decode(JsonbPGetDatum(given)))))
             : given;
}

bool equal_scalars(const JsonbValue& a, const JsonbValue& b) {
  switch (a.type == b.type ? a.type : jbvNull) {
    case jbvString:
      return text_of(a) == text_of(b);
    case jbvBool:
      return a.val.boolean == b.val.boolean;
    case jbvNumeric:
      return DatumGetBool(DirectFunctionCall2(numeric_eq, NumericGetDatum(a.val.numeric),
                                              NumericGetDatum(b.val.numeric)));
    default:
      return false;
  }
}

JsonbValue as_part(Jsonb* whole) {
  JsonbValue part{};
  if (JB_ROOT_IS_SCALAR(whole)) {
    JsonbExtractScalar(&whole->root, &part);
  } else {
    part.type = jbvBinary;
    part.val.binary = {static_cast<int>(VARSIZE(whole) - VARHDRSZ), &whole->root};
  }
  return part;
}

JsonbValue string_part(std::string_view text) {
  JsonbValue part{};
  part.type = jbvString;
  part.val.string = {static_cast<int>(text.size()), const_cast<char*>(text.data())};
  return part;
}

JsonbValue* member(Jsonb* object, std::string_view key) {
  return JB_ROOT_IS_OBJECT(object)
             ? getKeyJsonValueFromContainer(&object->root, key.data(), static_cast<int>(key.size()),
                                            nullptr)
             : nullptr;
}

}  // namespace ruvector::graphs
