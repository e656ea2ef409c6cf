CALL ruvector.refuse_overloads();
DROP PROCEDURE ruvector.show_and_dump, ruvector.make_private, ruvector.refuse_overloads;
