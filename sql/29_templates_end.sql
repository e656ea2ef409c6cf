DROP PROCEDURE ruvector.for_types, ruvector.define, ruvector.define_operator, ruvector.define_cast;
