-- The types. ruvector shares all its code with vector.

DO $$
DECLARE
  type text;
  code text;
  description text;
BEGIN
  FOR type, code, description IN
    VALUES ('vector', 'vector', 'vector of single-precision numbers'),
           ('halfvec', 'halfvec', 'vector of half-precision numbers'),
           ('sparsevec', 'sparsevec', 'vector that stores only its non-zero elements'),
           ('ruvector', 'vector', 'twin of vector')
  LOOP
    CALL ruvector.for_types(type, 'CREATE TYPE <T>');
    CALL ruvector.define(type, '<T>_in(cstring, oid, integer)', '<T>', code || '_in', 'I/O');
    CALL ruvector.define(type, '<T>_out(<T>)', 'cstring', code || '_out', 'I/O');
    CALL ruvector.define(type, '<T>_recv(internal, oid, integer)', '<T>', code || '_recv', 'I/O');
    CALL ruvector.define(type, '<T>_send(<T>)', 'bytea', code || '_send', 'I/O');
    CALL ruvector.define(type, '<T>_typmod_in(cstring[])', 'integer', code || '_typmod_in',
                         'I/O typmod');
    CALL ruvector.for_types(type, pg_catalog.format(
      'CREATE TYPE <T> (INPUT = <T>_in, OUTPUT = <T>_out, RECEIVE = <T>_recv, SEND = <T>_send,
                        TYPMOD_IN = <T>_typmod_in, STORAGE = external);
       COMMENT ON TYPE <T> IS %L', description));
  END LOOP;
END
$$;
