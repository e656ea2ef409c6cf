/* openCypher. syntax.h describes the tree that this makes, and tokens.h the marked brackets.
   Every token's value is a `name` with its text. */
%require "3.8"
%language "c++"
%define api.namespace {ruvector::cypher}
%define api.parser.class {Parser}
%define api.value.type variant
%define api.value.automove
%define api.location.type {Span}
%locations
%param {Reading& reading}
%expect 0

%code requires {
#include "engine/cypher/tokens.h"
}

%code {
namespace ruvector::cypher {
namespace {

int yylex(Parser::value_type* value, Span* span, Reading& reading) {
  Token& token = reading.tokens.at(reading.next++);
  *span = token.span;
  if (token.kind != 0) {
    value->emplace<Syntax>(Kind::name, token.span, std::move(token.text));
  }
  return token.kind;
}

template <typename... Parts>
Syntax named(Kind kind, Span span, std::string text, Parts&&... parts) {
  Syntax made(kind, span, std::move(text));
  (made.add(std::move(parts)), ...);
  return made;
}

template <typename... Parts>
Syntax make(Kind kind, Span span, Parts&&... parts) {
  return named(kind, span, {}, std::move(parts)...);
}

Syntax flagged(bool flag, Syntax&& syntax) {
  syntax.flag = flag;
  return std::move(syntax);
}

Syntax renamed(Kind kind, Span span, std::string text, Syntax&& syntax) {
  syntax.kind = kind;
  syntax.span = span;
  syntax.text = std::move(text);
  return std::move(syntax);
}

Syntax as(Kind kind, Span span, Syntax&& syntax) {
  return renamed(kind, span, std::string(syntax.text), std::move(syntax));
}

template <typename... Parts>
Syntax grown(Syntax&& whole, Parts&&... parts) {
  (whole.add(std::move(parts)), ...);
  return std::move(whole);
}

// A long chain of ANDs or ORs is one level deep.
Syntax chained(Kind kind, Span span, Syntax&& left, Syntax&& right) {
  return left.kind == kind ? grown(std::move(left), right) : make(kind, span, left, right);
}

// The sign belongs to a number, or the least integer could not be written.
Syntax negated(Span span, Syntax&& operand) {
  if (operand.kind == Kind::number && operand.text[0] != '-') {
    return Syntax(Kind::number, span, operand.text.insert(0, 1, '-'));
  }
  return make(Kind::negation, span, operand);
}

Syntax united(Syntax&& query, Syntax&& all, Syntax&& clauses) {
  if (all && lower_case(all.text) != "all") {
    throw syntax_error(all, "UnexpectedSyntax", "syntax error at or near " + in_quotes(all.text));
  }
  if (query.parts.size() > 1 && query.flag != bool(all)) {
    throw syntax_error(clauses, "InvalidClauseComposition", "cannot mix UNION and UNION ALL");
  }
  return flagged(bool(all), grown(std::move(query), clauses));
}

Syntax assignment(Span span, Syntax&& target, Syntax&& value) {
  if (target.kind == Kind::property) {
    return grown(as(Kind::set_property, span, std::move(target)), value);
  }
  if (target.kind != Kind::variable) {
    throw syntax_error(target, "UnexpectedSyntax", "only a property or a variable can be set");
  }
  return make(Kind::set_properties, span, target, value);
}

Syntax label_change(Span span, Syntax&& target, bool removing) {
  if (removing && target.kind == Kind::property) {
    return assignment(span, std::move(target), make(Kind::null, span));
  }
  if (target.kind != Kind::has_labels) {
    throw syntax_error(target, "UnexpectedSyntax", "expected a property or a label to change");
  }
  return flagged(removing, as(Kind::set_labels, span, std::move(target)));
}

Syntax with_action(Syntax&& merge, std::size_t when, Syntax&& changes) {
  for (Syntax& change : changes.parts) {
    merge.parts[when].add(std::move(change));
  }
  merge.depth = std::max(merge.depth, changes.depth + 1);
  merge.span.end = changes.span.end;
  return std::move(merge);
}

// `owner` is the `a.b` of `a.b.f(x)`, which was read as a property.
std::string function_name(const Syntax& owner) {
  if (owner.kind == Kind::property) {
    return function_name(owner[0]) + "." + lower_case(owner.text);
  }
  if (owner.kind != Kind::variable) {
    throw syntax_error(owner, "UnexpectedSyntax", "only a function can be called");
  }
  return lower_case(owner.text);
}

Syntax relationship(Span span, Syntax&& left, Syntax&& detail, Syntax&& right) {
  return grown(as(Kind::relationship, span, std::move(detail)),
               named(Kind::name, span, left.text + right.text));
}

Syntax selector(Span span, Syntax&& key) {
  return Syntax(Kind::entry, span, key.text);
}

// An entry with no value selects that property of the owner.
Syntax map_projection(Span span, Syntax&& owner, Syntax&& selectors) {
  const Syntax variable = as(Kind::variable, owner.span, std::move(owner));
  Syntax projection = make(Kind::map_projection, span, Syntax(variable));
  for (Syntax& entry : selectors.parts) {
    if (entry.kind == Kind::entry && entry.parts.empty()) {
      entry.add(named(Kind::property, entry.span, entry.text, Syntax(variable)));
    }
    projection.add(std::move(entry));
  }
  return projection;
}

}  // namespace

void Parser::error(const Span& span, const std::string& /*message*/) {
  const std::string_view token = reading.query.substr(span.begin, span.end - span.begin);
  throw Error(ErrorClass::syntax, "UnexpectedSyntax",
              token.empty() ? "syntax error at end of input"
                            : "syntax error at or near " + in_quotes(token),
              span.begin);
}

}  // namespace ruvector::cypher
}

/* tokens.cpp takes all from NAME to XOR for words. */
%token <Syntax> NAME AND AS ASC BY CALL CASE CONTAINS CREATE DELETE DESC DETACH DISTINCT ELSE END
  ENDS FALSE FOREACH IN IS LIMIT MATCH MERGE NOT NULL_VALUE ON OPTIONAL OR ORDER REMOVE RETURN SET
  SKIP STARTS THEN TRUE UNION UNWIND WHEN WHERE WITH XOR PARAMETER NUMBER STRING DISTANCE NOT_EQUAL
  AT_MOST AT_LEAST MATCHES ADD_ASSIGN DOTS PATTERN_OPEN COMPREHENSION_OPEN
  PATTERN_COMPREHENSION_OPEN QUANTIFIER REDUCE SHORTEST SUBQUERY '-' '+' '*' '/' '%' '^' '=' '<' '>'
  '(' ')' '[' ']' '{' '}' ',' '.' ':' ';' '|'
%nterm <Syntax> query clauses clause where merge changes change removals projection distinct items
  item order sort_keys sort_key skip limit paths path unnamed_path shortest steps marked_steps node
  node_rest relationship right_head detail optional_variable optional_labels labels optional_types
  types length bound properties expression exclusive conjunction inversion comparison comparator
  predicate distance sum product power signed labelled postfix arguments atom iteration alternatives
  otherwise optional_expression expressions map entries entry selectors selector variable word

/* A pattern in an expression goes on if it can. */
%precedence ENDED
%precedence '-' '<'

%%

statement: query      { reading.result = $1; }
         | query ';'  { reading.result = $1; }
         ;

query: clauses                        { $$ = make(Kind::query, @$, $1); }
     | query UNION clauses            { $$ = united($1, {}, $3); }
     | query UNION NAME clauses       { $$ = united($1, $3, $4); }
     ;

clauses: clause          { $$ = make(Kind::sequence, @$, $1); }
       | clauses clause  { $$ = grown($1, $2); }
       ;

clause: MATCH paths where              { $$ = make(Kind::match, @$, $2, $3); }
      | OPTIONAL MATCH paths where     { $$ = flagged(true, make(Kind::match, @$, $3, $4)); }
      | UNWIND expression AS variable  { $$ = named(Kind::unwind, @$, $4.text, $2); }
      | WITH projection where          { $$ = grown(as(Kind::with, @$, $2), $3); }
      | RETURN projection              { $$ = grown(as(Kind::result, @$, $2), Syntax()); }
      | CREATE paths                   { $$ = as(Kind::create, @$, $2); }
      | merge
      | SET changes                    { $$ = as(Kind::set, @$, $2); }
      | REMOVE removals                { $$ = as(Kind::set, @$, $2); }
      | DELETE expressions             { $$ = as(Kind::deletion, @$, $2); }
      | DETACH DELETE expressions      { $$ = flagged(true, as(Kind::deletion, @$, $3)); }
      | CALL     { throw unsupported($1, "procedure calls and CALL subqueries are not supported"); }
      | FOREACH  { throw unsupported($1, "FOREACH is not supported", "Use UNWIND."); }
      ;

where: %empty            { $$ = {}; }
     | WHERE expression  { $$ = $2; }
     ;

merge: MERGE path  { $$ = make(Kind::merge, @$, $2, make(Kind::set, @$), make(Kind::set, @$)); }
     | merge ON CREATE SET changes  { $$ = with_action($1, 1, $5); }
     | merge ON MATCH SET changes   { $$ = with_action($1, 2, $5); }
     ;

changes: change              { $$ = make(Kind::sequence, @$, $1); }
       | changes ',' change  { $$ = grown($1, $3); }
       ;

change: postfix '=' expression  { $$ = assignment(@$, $1, $3); }
      | postfix ADD_ASSIGN expression  { $$ = flagged(true, make(Kind::set_properties, @$, $1, $3)); }
      | labelled                { $$ = label_change(@$, $1, false); }
      ;

removals: labelled               { $$ = make(Kind::sequence, @$, label_change(@1, $1, true)); }
        | removals ',' labelled  { $$ = grown($1, label_change(@3, $3, true)); }
        ;

/* Projections */

projection: distinct items order skip limit
              { $$ = flagged(bool($1), make(Kind::sequence, @$, $2, $3, $4, $5)); }
          ;

distinct: %empty    { $$ = {}; }
        | DISTINCT
        ;

items: '*'             { $$ = make(Kind::sequence, @$, make(Kind::star, @1)); }
     | item            { $$ = make(Kind::sequence, @$, $1); }
     | items ',' item  { $$ = grown($1, $3); }
     ;

item: expression AS word  { $$ = flagged(true, named(Kind::item, @$, $3.text, $1)); }
    | expression {
        Syntax value = $1;
        const std::string_view written = reading.query.substr(@1.begin, @1.end - @1.begin);
        std::string column(value.kind == Kind::variable ? std::string_view(value.text) : written);
        $$ = named(Kind::item, @$, std::move(column), value);
      }
    ;

order: %empty              { $$ = {}; }
     | ORDER BY sort_keys  { $$ = $3; }
     ;

sort_keys: sort_key                { $$ = make(Kind::sequence, @$, $1); }
         | sort_keys ',' sort_key  { $$ = grown($1, $3); }
         ;

sort_key: expression       { $$ = make(Kind::sort_key, @$, $1); }
        | expression ASC   { $$ = make(Kind::sort_key, @$, $1); }
        | expression DESC  { $$ = flagged(true, make(Kind::sort_key, @$, $1)); }
        ;

skip: %empty           { $$ = {}; }
    | SKIP expression  { $$ = $2; }
    ;

limit: %empty            { $$ = {}; }
     | LIMIT expression  { $$ = $2; }
     ;

/* Patterns */

paths: path            { $$ = make(Kind::sequence, @$, $1); }
     | paths ',' path  { $$ = grown($1, $3); }
     ;

path: unnamed_path
    | variable '=' unnamed_path  { $$ = $3; $$.text = $1.text; $$.span = @$; }
    ;

unnamed_path: steps
            | shortest
            ;

shortest: SHORTEST '(' steps ')'
            { $$ = flagged(lower_case($1.text) != "shortestpath", as(Kind::shortest_path, @$, $3)); }
        ;

steps: node                     { $$ = make(Kind::path, @$, $1); }
     | steps relationship node  { $$ = grown($1, $2, $3); }
     ;

marked_steps: PATTERN_OPEN node_rest relationship node  { $$ = make(Kind::path, @$, $2, $3, $4); }
            | marked_steps relationship node            { $$ = grown($1, $2, $3); }
            ;

node: '(' node_rest           { $$ = as(Kind::node, @$, $2); }
    | PATTERN_OPEN node_rest  { $$ = as(Kind::node, @$, $2); }
    ;

node_rest: optional_variable optional_labels properties ')'
             { $$ = named(Kind::node, @$, $1.text, $2, $3); }
         ;

relationship: '-' detail '-' right_head      { $$ = relationship(@$, {}, $2, $4); }
            | '<' '-' detail '-' right_head  { $$ = relationship(@$, $1, $3, $5); }
            ;

right_head: %empty  { $$ = {}; }
          | '>'
          ;

detail: %empty  { $$ = make(Kind::sequence, @$, Syntax(), Syntax(), Syntax()); }
      | '[' optional_variable optional_types length properties ']'
          { $$ = named(Kind::sequence, @$, $2.text, $3, $5, $4); }
      ;

optional_variable: %empty    { $$ = {}; }
                 | variable
                 ;

optional_labels: %empty  { $$ = {}; }
               | labels
               ;

labels: ':' word         { $$ = make(Kind::sequence, @$, $2); }
      | labels ':' word  { $$ = grown($1, $3); }
      ;

optional_types: %empty  { $$ = {}; }
              | types
              ;

types: ':' word            { $$ = make(Kind::sequence, @$, $2); }
     | types '|' word      { $$ = grown($1, $3); }
     | types '|' ':' word  { $$ = grown($1, $4); }
     ;

length: %empty                { $$ = {}; }
      | '*' bound             { const Syntax n = $2; $$ = make(Kind::length, @$, Syntax(n), Syntax(n)); }
      | '*' bound DOTS bound  { $$ = make(Kind::length, @$, $2, $4); }
      | '*' '-'  { throw cypher::syntax_error($2, "InvalidRelationshipPattern", "a length cannot be negative"); }
      | DOTS     { throw cypher::syntax_error($1, "InvalidRelationshipPattern", "a length must begin with *"); }
      ;

bound: %empty  { $$ = {}; }
     | NUMBER  { $$ = as(Kind::number, @$, $1); }
     ;

properties: %empty     { $$ = {}; }
          | map
          | PARAMETER  { $$ = as(Kind::parameter, @$, $1); }
          ;

/* Expressions, from the operators that bind least */

expression: exclusive
          | expression OR exclusive  { $$ = chained(Kind::disjunction, @$, $1, $3); }
          ;

exclusive: conjunction
         | exclusive XOR conjunction  { $$ = named(Kind::binary, @$, "xor", $1, $3); }
         ;

conjunction: inversion
           | conjunction AND inversion  { $$ = chained(Kind::conjunction, @$, $1, $3); }
           ;

inversion: predicate
         | comparison
         | NOT inversion  { $$ = make(Kind::logical_not, @$, $2); }
         ;

comparison: predicate comparator predicate   { $$ = make(Kind::comparison, @$, $1, $2, $3); }
          | comparison comparator predicate  { $$ = grown($1, $2, $3); }
          ;

comparator: '='
          | '<'
          | '>'
          | AT_MOST
          | AT_LEAST
          | NOT_EQUAL  { $$ = named(Kind::name, @$, "<>"); }
          ;

predicate: distance
         | predicate IN distance            { $$ = named(Kind::binary, @$, "in", $1, $3); }
         | predicate STARTS WITH distance   { $$ = named(Kind::binary, @$, "starts with", $1, $4); }
         | predicate ENDS WITH distance     { $$ = named(Kind::binary, @$, "ends with", $1, $4); }
         | predicate CONTAINS distance      { $$ = named(Kind::binary, @$, "contains", $1, $3); }
         | predicate MATCHES distance       { $$ = named(Kind::binary, @$, "=~", $1, $3); }
         | predicate IS NULL_VALUE          { $$ = make(Kind::is_null, @$, $1); }
         | predicate IS NOT NULL_VALUE      { $$ = flagged(true, make(Kind::is_null, @$, $1)); }
         ;

distance: sum
        | distance DISTANCE sum  { $$ = named(Kind::binary, @$, $2.text, $1, $3); }
        ;

sum: product
   | sum '+' product  { $$ = named(Kind::binary, @$, "+", $1, $3); }
   | sum '-' product  { $$ = named(Kind::binary, @$, "-", $1, $3); }
   ;

product: power
       | product '*' power  { $$ = named(Kind::binary, @$, "*", $1, $3); }
       | product '/' power  { $$ = named(Kind::binary, @$, "/", $1, $3); }
       | product '%' power  { $$ = named(Kind::binary, @$, "%", $1, $3); }
       ;

power: signed
     | power '^' signed  { $$ = named(Kind::binary, @$, "^", $1, $3); }
     ;

signed: labelled
      | '-' signed  { $$ = negated(@$, $2); }
      | '+' signed  { $$ = named(Kind::binary, @$, "*", named(Kind::number, @1, "1"), $2); }
      ;

labelled: postfix
        | postfix labels  { $$ = make(Kind::has_labels, @$, $1, $2); }
        ;

postfix: atom
       | postfix '.' word            { $$ = named(Kind::property, @$, $3.text, $1); }
       | postfix '[' expression ']'  { $$ = make(Kind::subscript, @$, $1, $3); }
       | postfix '[' optional_expression DOTS optional_expression ']'
           { $$ = make(Kind::slice, @$, $1, $3, $5); }
       | postfix '(' distinct arguments ')'
           { $$ = flagged(bool($3), renamed(Kind::call, @$, function_name($1), $4)); }
       ;

arguments: %empty       { $$ = {}; }
         | '*'          { $$ = make(Kind::sequence, @$, make(Kind::star, @1)); }
         | expressions
         ;

atom: NUMBER                      { $$ = as(Kind::number, @$, $1); }
    | STRING                      { $$ = as(Kind::string, @$, $1); }
    | PARAMETER                   { $$ = as(Kind::parameter, @$, $1); }
    | TRUE                        { $$ = flagged(true, make(Kind::boolean, @$)); }
    | FALSE                       { $$ = make(Kind::boolean, @$); }
    | NULL_VALUE                  { $$ = make(Kind::null, @$); }
    | variable                    { $$ = as(Kind::variable, @$, $1); }
    | variable '{' selectors '}'  { $$ = map_projection(@$, $1, $3); }
    | '(' expression ')'          { $$ = $2; }
    | '[' ']'                     { $$ = make(Kind::list, @$); }
    | '[' expressions ']'         { $$ = as(Kind::list, @$, $2); }
    | map
    | marked_steps %prec ENDED    { $$ = make(Kind::pattern_test, @$, $1); }
    | shortest  { throw unsupported($1, "a shortest path is supported only in MATCH"); }
    | CASE optional_expression alternatives otherwise END  { $$ = make(Kind::choice, @$, $2, $4, $3); }
    | COMPREHENSION_OPEN iteration ']'  { $$ = $2; }
    | QUANTIFIER '(' iteration ')'      { $$ = named(Kind::quantifier, @$, lower_case($1.text), $3); }
    | REDUCE '(' variable '=' expression ',' iteration ')'
        { $$ = named(Kind::reduction, @$, $3.text, $5, $7); }
    | PATTERN_COMPREHENSION_OPEN path where '|' expression ']'
        { $$ = make(Kind::pattern_comprehension, @$, $2, $3, $5); }
    | SUBQUERY '{' query '}'  { $$ = named(Kind::subquery, @$, lower_case($1.text), $3); }
    | SUBQUERY '{' paths where '}' {
        Syntax clauses = make(Kind::sequence, @$, make(Kind::match, @$, $3, $4));
        $$ = named(Kind::subquery, @$, lower_case($1.text), make(Kind::query, @$, clauses));
      }
    ;

iteration: variable IN expression where
             { $$ = named(Kind::comprehension, @$, $1.text, $3, $4, Syntax()); }
         | variable IN expression where '|' expression
             { $$ = named(Kind::comprehension, @$, $1.text, $3, $4, $6); }
         ;

alternatives: WHEN expression THEN expression               { $$ = make(Kind::sequence, @$, $2, $4); }
            | alternatives WHEN expression THEN expression  { $$ = grown($1, $3, $5); }
            ;

otherwise: %empty           { $$ = {}; }
         | ELSE expression  { $$ = $2; }
         ;

optional_expression: %empty      { $$ = {}; }
                   | expression
                   ;

expressions: expression                  { $$ = make(Kind::sequence, @$, $1); }
           | expressions ',' expression  { $$ = grown($1, $3); }
           ;

map: '{' '}'          { $$ = make(Kind::map, @$); }
   | '{' entries '}'  { $$ = as(Kind::map, @$, $2); }
   ;

entries: entry              { $$ = make(Kind::sequence, @$, $1); }
       | entries ',' entry  { $$ = grown($1, $3); }
       ;

entry: word ':' expression  { $$ = named(Kind::entry, @$, $1.text, $3); }
     ;

selectors: selector                { $$ = make(Kind::sequence, @$, $1); }
         | selectors ',' selector  { $$ = grown($1, $3); }
         ;

selector: entry
        | '.' word  { $$ = selector(@$, $2); }
        | '.' '*'   { $$ = make(Kind::star, @$); }
        | variable  { Syntax v = as(Kind::variable, @$, $1); $$ = named(Kind::entry, @$, v.text, v); }
        ;

/* Some keywords can be variables, and all can be labels, keys and columns. */

variable: NAME | ASC | BY | CONTAINS | DESC | END | ENDS | LIMIT | ON | ORDER | SKIP | STARTS ;

word: variable | AND | AS | CALL | CASE | CREATE | DELETE | DETACH | DISTINCT | ELSE | FALSE | FOREACH
    | IN | IS | MATCH | MERGE | NOT | NULL_VALUE | OPTIONAL | OR | REMOVE | RETURN | SET | THEN | TRUE
    | UNION | UNWIND | WHEN | WHERE | WITH | XOR ;
