-- The default operator classes of filter columns. Strategies are numbered as a B-tree's are.
-- The types of one family can be compared with each other; those not `ordered` only have equality.
DO $$
DECLARE
  am text;
  family record;
  type text;
BEGIN
  FOREACH am IN ARRAY ARRAY['hnsw', 'ruhnsw', 'ivfflat'] LOOP
    FOR family IN
      SELECT * FROM (VALUES ('integer', ARRAY['int2', 'int4', 'int8'], true),
                            ('date', ARRAY['date'], true),
                            ('timestamp', ARRAY['timestamp'], true),
                            ('timestamptz', ARRAY['timestamptz'], true),
                            ('bool', ARRAY['bool'], false),
                            ('uuid', ARRAY['uuid'], false),
                            ('text', ARRAY['text'], false)) AS f (name, types, ordered)
    LOOP
      EXECUTE format('CREATE OPERATOR FAMILY %s_filter_ops USING %s', family.name, am);
      FOREACH type IN ARRAY family.types LOOP
        EXECUTE format(
          'CREATE OPERATOR CLASS %1$s_filter_ops DEFAULT FOR TYPE %1$s USING %2$s '
          'FAMILY %3$s_filter_ops AS %4$s',
          type, am, family.name,
          (SELECT string_agg(format('OPERATOR %s %s (%s, %s)', strategy, operator, type, other), ', ')
           FROM unnest(ARRAY['<', '<=', '=', '>=', '>']) WITH ORDINALITY AS o (operator, strategy),
                unnest(family.types) AS other
           WHERE family.ordered OR operator = '='));
      END LOOP;
    END LOOP;
  END LOOP;
END
$$;
