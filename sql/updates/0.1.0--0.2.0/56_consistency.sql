-- Without FROM coalesce(...), on which Apache AGE crashes the server.
CREATE OR REPLACE VIEW ruvector.visibility_stats AS
SELECT c.name AS collection_name, total_searches, visibility_rechecks,
       greatest(visibility_rechecks - visible, 0) AS invisible_filtered
FROM ruvector.collections c,
LATERAL (SELECT pg_stat_get_numscans(i) + pg_stat_get_xact_numscans(i),
                pg_stat_get_tuples_returned(i) + pg_stat_get_xact_tuples_returned(i),
                pg_stat_get_tuples_fetched(i) + pg_stat_get_xact_tuples_fetched(i)
         FROM (SELECT coalesce(c.index_oid, 0::oid)) AS index (i)
        ) AS s (total_searches, visibility_rechecks, visible)
WHERE ruvector.sees_all_rows(c.id);
