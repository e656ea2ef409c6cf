DROP PROCEDURE ruvector.for_types, ruvector.define, ruvector.define_operator, ruvector.define_cast,
  ruvector.show_and_dump, ruvector.make_private;
