-- Comparisons, and the B-tree operator classes.

DO $$
DECLARE
  op record;
BEGIN
  -- <> has the estimator of =, as in pgvector, so that plans stay the same.
  FOR op IN
    SELECT * FROM (VALUES ('<', 'lt', '>', '>=', 'scalarlt', 'less than'),
                          ('<=', 'le', '>=', '>', 'scalarle', 'less than or equal'),
                          ('=', 'eq', '=', '<>', 'eq', 'equal'),
                          ('<>', 'ne', '<>', '=', 'eq', 'not equal'),
                          ('>=', 'ge', '<=', '<', 'scalarge', 'greater than or equal'),
                          ('>', 'gt', '<', '<=', 'scalargt', 'greater than'))
      AS o (sign, name, commutator, negator, estimator, description)
  LOOP
    CALL ruvector.define_operator(
      'vector halfvec sparsevec', op.sign, '<T>_' || op.name, 'boolean', '<T>_' || op.name,
      op.description,
      pg_catalog.format('COMMUTATOR = %s, NEGATOR = %s, RESTRICT = %3$ssel, JOIN = %3$sjoinsel',
                        op.commutator, op.negator, op.estimator));
  END LOOP;
END
$$;

CALL ruvector.define('vector halfvec sparsevec', '<T>_cmp(<T>, <T>)', 'integer',
  '<T>_cmp', 'less-equal-greater');
CALL ruvector.for_types('vector halfvec sparsevec', $$
  CREATE OPERATOR CLASS <T>_ops DEFAULT FOR TYPE <T> USING btree AS
    FUNCTION 1 <T>_cmp(<T>, <T>),
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >
$$);
