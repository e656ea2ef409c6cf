"""Every object of pgvector's is in RuVector, with the same properties."""

import pytest

MEMBER = """IN (SELECT objid FROM pg_depend, pg_extension e
                WHERE refobjid = e.oid AND deptype = 'e' AND extname <> 'plpgsql')"""

CATALOGS = {
    "types": f"""
        SELECT typname, typlen, typbyval, typtype, typcategory, typispreferred, typdelim,
               typarray::regtype, typinput, typoutput, typreceive, typsend, typmodin, typmodout,
               typanalyze, typalign, typstorage, typcollation, typdefault
        FROM pg_type WHERE oid {MEMBER}""",
    "functions": f"""
        SELECT oid::regprocedure, pg_get_function_arguments(oid), pg_get_function_result(oid),
               prokind, provolatile, proisstrict, proparallel, proleakproof, prosecdef, procost,
               prorows, prosupport, proconfig, proacl
        FROM pg_proc WHERE oid {MEMBER}""",
    "operators": f"""
        SELECT oid::regoperator, oprresult::regtype, oprcode::regprocedure, oprcom::regoperator,
               oprnegate::regoperator, oprrest, oprjoin, oprcanmerge, oprcanhash
        FROM pg_operator WHERE oid {MEMBER}""",
    "casts": f"""
        SELECT castsource::regtype, casttarget::regtype, castfunc::regprocedure, castcontext,
               castmethod
        FROM pg_cast WHERE oid {MEMBER}""",
    "aggregates": f"""
        SELECT aggfnoid::regprocedure, aggkind, aggtransfn, aggfinalfn, aggcombinefn, aggserialfn,
               aggmtransfn, aggfinalmodify, aggsortop, aggtranstype::regtype, agginitval
        FROM pg_aggregate WHERE aggfnoid {MEMBER}""",
    "access methods": f"SELECT amname, amhandler, amtype FROM pg_am WHERE oid {MEMBER}",
    "operator classes": f"""
        SELECT opcname, amname, opfname, opcintype::regtype, opcdefault, opckeytype::regtype
        FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod JOIN pg_opfamily f ON f.oid = opcfamily
        WHERE c.oid {MEMBER}""",
    "operators of classes": f"""
        SELECT f.opfname, amname, amopstrategy, amoppurpose, amopopr::regoperator, s.opfname
        FROM pg_amop JOIN pg_opfamily f ON f.oid = amopfamily JOIN pg_am a ON a.oid = opfmethod
             LEFT JOIN pg_opfamily s ON s.oid = amopsortfamily
        WHERE f.oid {MEMBER}""",
    "functions of classes": f"""
        SELECT opfname, amname, amprocnum, amproclefttype::regtype, amproc::regprocedure
        FROM pg_amproc JOIN pg_opfamily f ON f.oid = amprocfamily JOIN pg_am a ON a.oid = opfmethod
        WHERE f.oid {MEMBER}""",
    "settings": r"""
        SELECT name, vartype, context, unit, boot_val, min_val, max_val, enumvals
        FROM pg_settings WHERE name ~ '^(hnsw|ivfflat)\.'""",
}


@pytest.mark.parametrize("name", ["ruvector", "vector"])
def test_nothing_is_missing_or_different(bare_db, peer, name):
    bare_db.execute(f"CREATE EXTENSION {name}")
    missing = {}
    for catalog, query in CATALOGS.items():
        ours, theirs = (set(s.column(f"SELECT r::text FROM ({query}) r")) for s in (bare_db, peer))
        assert theirs, catalog
        missing[catalog] = sorted(theirs - ours)
    assert missing == {catalog: [] for catalog in CATALOGS}
