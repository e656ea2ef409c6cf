// The tokens of a query, between the scanner (scanner.l) and the parser (grammar.y).
//
// One token of lookahead cannot tell the pattern `(a)-->(b)` from the expression `(a)`, nor a
// comprehension from a list. A GLR parser could, but it tries both readings of each bracket, which
// takes exponential time where they nest. So each such bracket is given a token of its own here,
// by a look at what it holds and what follows it. The grammar is then LALR(1), and takes linear
// time.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/cypher/syntax.h"

namespace ruvector::cypher {

struct Token {
  int kind;  // the grammar's number for it, which for punctuation is the character
  Span span;
  std::string text;  // with quotes and escapes resolved
};

// Ends with a token of kind 0. Throws Error.
std::vector<Token> scan(std::string_view query);

void mark_brackets(std::vector<Token>& tokens);

// The content of a string or of a quoted name. `offset` is where that begins in the query.
std::string unquote(std::string_view quoted, std::size_t offset);

std::string lower_case(std::string word);

struct Reading {
  std::string_view query;
  std::vector<Token> tokens;
  std::size_t next = 0;
  Syntax result;
};

}  // namespace ruvector::cypher
