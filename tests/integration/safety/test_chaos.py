"""Random operations on a primary and a standby while their processes are killed.

    scripts/python -m pytest -s tests/integration/safety/test_chaos.py --chaos-seconds=1800

The seed fixes what each client does and which faults come, but not how they interleave.
"""

import threading
import time
from collections import Counter
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

import numpy as np
import psutil
import psycopg

from tests.integration.harness import engine_pid
from tests.integration.loading.residence import set_budget
from tests.integration.safety.chaos_actors import TABLES, Janitor, Reader, Writer
from tests.integration.safety.oracle import EVERY_ROW, check_agreement

SETTINGS = {
    "ruvector.checkpoint_interval": "2s",
    "ruvector.maintenance_interval_secs": 2,
    "max_wal_size": "128MB",
    "max_standby_streaming_delay": "1s",
}
SECONDS_BETWEEN_FAULTS = 3


def is_expected(error, db, on_standby):
    """A lost connection, or on a standby a conflict with the replay. Nothing else is."""
    return db is None or db.broken or (on_standby and error.sqlstate in ("40001", "40P01"))


def act(actor, on_standby, done):
    while not done.is_set():
        db = None
        try:
            db = actor.cluster.connect(application_name="actor")
            while not done.wait(actor.random.exponential(actor.pause)):
                actor.step(db)
                actor.steps += 1
        except psycopg.Error as error:
            if not is_expected(error, db, on_standby):
                raise
            done.wait(0.1)
        finally:
            if db is not None:
                db.close()


def inject(fault, cluster):
    """Returns whether there was such a process to strike."""
    if fault.startswith("kill postmaster"):
        cluster.kill(children=fault.endswith("children"))
        cluster.start()
        return True
    victim = (
        "application_name = 'actor'"
        if fault.endswith("backend")
        else ("backend_type = 'ruvector engine'")
    )
    try:
        with cluster.connect() as db:
            pids = db.column(f"SELECT pid FROM pg_stat_activity WHERE {victim} ORDER BY state, pid")
            if pids and fault.startswith("terminate"):
                return db.value("SELECT pg_terminate_backend(%s)", [pids[0]])
    except psycopg.errors.SerializationFailure:
        return False  # a standby's replay can cancel any query
    try:
        for pid in pids[:1]:
            cluster.kill_child(pid)
    except psutil.NoSuchProcess:
        return False
    return bool(pids)


FAULTS = [
    "kill postmaster",
    "kill postmaster and children",
    "kill backend",
    "kill engine",
    "terminate engine",
]


def faults(random):
    """Every fault in turn, in an order that changes."""
    while True:
        yield from map(str, random.permutation(FAULTS))


def test_chaos(new_cluster, adopt, pytestconfig):
    seconds, seed = (pytestconfig.getoption(f"chaos_{name}") for name in ("seconds", "seed"))
    random = np.random.default_rng(seed)
    primary = new_cluster(SETTINGS, preload=seed % 2 == 0)
    with primary.connect() as db:
        for table in TABLES:
            table.create(db, random)
        db.execute("SELECT pg_create_physical_replication_slot('standby', true)")
    standby = adopt(primary.backup(standby=True))
    preloaded = "" if seed % 2 == 0 else "ruvector"  # the other way from the primary
    standby.configure({"primary_slot_name": "standby", "shared_preload_libraries": preloaded})
    standby.start()

    # Streams that are not spawned can coincide, and a writer would draw a vector that a row has.
    streams = iter(random.spawn(Writer.SHARES + 3))
    writers = [Writer(primary, next(streams), share) for share in range(Writer.SHARES)]
    others = [
        Reader(primary, next(streams)),
        Reader(standby, next(streams)),
        Janitor(primary, next(streams)),
    ]
    actors = writers + others
    injected = Counter()
    done = threading.Event()
    with ThreadPoolExecutor(len(actors)) as pool:
        running = [pool.submit(act, actor, actor.cluster is standby, done) for actor in actors]
        deadline = time.monotonic() + seconds
        try:
            for fault in faults(random):
                calm = random.uniform(0.1, 2 * SECONDS_BETWEEN_FAULTS)
                if wait(running, calm, FIRST_EXCEPTION).done or time.monotonic() > deadline:
                    break
                injected[fault] += inject(fault, standby if random.random() < 0.25 else primary)
        finally:
            done.set()
        for future in running:
            future.result()

    standby.catch_up(primary)
    for cluster in (primary, standby):
        db = cluster.connect()
        db.execute("SELECT ruvector_worker_start()")
        engine_pid(db)
        set_budget(db, 100)
        for table in TABLES:
            for writer in writers:
                writer.audit(db, table)
            check_agreement(db, table.name, table.vectors(random, 1)[0])
            table.check_keywords(db, random, EVERY_ROW)
            db.execute("SELECT ruvector_check_index(%s, true)", [f"{table.name}_words"])

    kills = sum(count for fault, count in injected.items() if fault.startswith("kill"))
    steps = [actor.steps for actor in actors]
    print(f"\nseed {seed}: {kills} kills, {sum(steps)} steps, no wrong answer; {dict(injected)}")
    assert kills >= seconds // 18
    assert min(steps) >= seconds / 10
