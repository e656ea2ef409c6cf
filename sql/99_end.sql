DROP PROCEDURE ruvector.show_and_dump, ruvector.make_private;
