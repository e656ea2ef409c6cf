/* Cuts a query into tokens. It reads bytes, and takes most characters beyond ASCII for letters. */
%option reentrant noyywrap nounput noinput nodefault never-interactive 8bit case-insensitive
%option prefix="cypher_" extra-type="ruvector::cypher::Span*"

%{
#include <memory>
#include <new>

#include "engine/cypher/grammar.h"

using namespace ruvector::cypher;
using T = Parser::token;

#define YY_USER_ACTION *yyextra = {yyextra->end, yyextra->end + yyleng};
/* All that can fail is an allocation. Flex would end the process. */
#define YY_FATAL_ERROR(message) throw std::bad_alloc()

[[noreturn]] static void refuse(const char* cause, const std::string& message, const Span* at) {
  throw Error(ErrorClass::syntax, cause, message, at->begin);
}
%}

TAIL         [\x80-\xBF]
/* U+2000 to U+2FFF are spaces, punctuation and symbols. */
SYMBOL       \xE2{TAIL}{TAIL}
SPACE        [ \t\n\v\f\r]|\xC2\xA0|\xE2\x80[\x80-\x8A\xA8\xA9\xAF]|\xE3\x80\x80
LETTER       [a-z_]|\xC2[\xAA\xB5\xBA]|[\xC3-\xDF]{TAIL}|[\xE0\xE1\xE4-\xEF]{TAIL}{2}|\xE3[\x81-\xBF]{TAIL}|[\xF0-\xF4]{TAIL}{3}
WORD         ({LETTER}|[0-9])+
QUOTED_NAME  `([^`]|``)*`

%%

{SPACE}+                      |
"//"[^\n]*                    |
"/*"([^*]|"*"+[^*/])*"*"+"/"  ;

AND              return T::AND;
AS               return T::AS;
ASC|ASCENDING    return T::ASC;
BY               return T::BY;
CALL             return T::CALL;
CASE             return T::CASE;
CONTAINS         return T::CONTAINS;
CREATE           return T::CREATE;
DELETE           return T::DELETE;
DESC|DESCENDING  return T::DESC;
DETACH           return T::DETACH;
DISTINCT         return T::DISTINCT;
ELSE             return T::ELSE;
END              return T::END;
ENDS             return T::ENDS;
FALSE            return T::FALSE;
FOREACH          return T::FOREACH;
IN               return T::IN;
IS               return T::IS;
LIMIT            return T::LIMIT;
MATCH            return T::MATCH;
MERGE            return T::MERGE;
NOT              return T::NOT;
NULL             return T::NULL_VALUE;
ON               return T::ON;
OPTIONAL         return T::OPTIONAL;
OR               return T::OR;
ORDER            return T::ORDER;
REMOVE           return T::REMOVE;
RETURN           return T::RETURN;
SET              return T::SET;
SKIP             return T::SKIP;
STARTS           return T::STARTS;
THEN             return T::THEN;
TRUE             return T::TRUE;
UNION            return T::UNION;
UNWIND           return T::UNWIND;
WHEN             return T::WHEN;
WHERE            return T::WHERE;
WITH             return T::WITH;
XOR              return T::XOR;

{LETTER}{WORD}?|{QUOTED_NAME}  return T::NAME;
"$"({WORD}|{QUOTED_NAME})      return T::PARAMETER;

  /* Letters that follow a number are part of it, for the compiler to refuse. */
([0-9]+|[0-9]*"."[0-9]+)(e[-+][0-9]+)?{WORD}?  return T::NUMBER;

'([^'\\]|\\(.|\n))*'     |
\"([^"\\]|\\(.|\n))*\"   return T::STRING;

"<->"|"<=>"|"<#>"  return T::DISTANCE;
"<>"|"!="          return T::NOT_EQUAL;
"<="               return T::AT_MOST;
">="               return T::AT_LEAST;
"=~"               return T::MATCHES;
"+="               return T::ADD_ASSIGN;
".."               return T::DOTS;
[-+*/%^=<>()\[\]{},.:;|]  return yytext[0];

"/*"   refuse("UnexpectedSyntax", "unterminated comment", yyextra);
['"`]  refuse("UnexpectedSyntax", "unterminated quotes", yyextra);
[\xC2-\xF4]{TAIL}+  refuse("InvalidUnicodeCharacter", "unexpected character " + in_quotes(yytext), yyextra);
.      refuse("UnexpectedSyntax", "unexpected character " + in_quotes(yytext), yyextra);

%%

std::vector<Token> ruvector::cypher::scan(std::string_view query) {
  Span span;
  yyscan_t scanner = nullptr;
  if (yylex_init_extra(&span, &scanner) != 0) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<void, int (*)(yyscan_t)> owner(scanner, yylex_destroy);
  yy_scan_bytes(query.data(), static_cast<int>(query.size()), scanner);

  std::vector<Token> tokens;
  while (const int kind = yylex(scanner)) {
    const std::size_t begin = span.begin + (kind == T::PARAMETER ? 1 : 0);
    const std::string_view text = query.substr(begin, span.end - begin);
    const bool is_quoted = kind == T::STRING || text[0] == '`';
    tokens.push_back({kind, span, is_quoted ? unquote(text, begin) : std::string(text)});
  }
  tokens.push_back({0, {query.size(), query.size()}, {}});
  return tokens;
}
