"""The queries of docs/monitoring.md, and those for the exporter."""

import re

import yaml

from tests.integration.harness import check_search, create_items, random_vectors
from tests.integration.harness.manual import ROOT, sql_examples

EXPORTER = yaml.safe_load((ROOT / "monitoring/postgres-exporter.yaml").read_text())


def scrape(session):
    """The samples by metric, each a list with one for each row."""
    samples = {}
    for prefix, definition in EXPORTER.items():
        cursor = session.execute(definition["query"])
        declared = [name for metric in definition["metrics"] for name in metric]
        assert [column.name for column in cursor.description] == declared
        for name, values in zip(declared, zip(*cursor.fetchall(), strict=True), strict=True):
            samples[f"{prefix}_{name}"] = list(values)
    return samples


def test_the_exporter_sees_what_the_alerts_need(cluster, adopt):
    db = cluster.connect()
    vectors = random_vectors(200, 8)
    create_items(db, vectors)
    db.execute("SELECT ruvector_register_collection('items', 'public', 'items', 'embedding')")
    db.execute("SELECT ruvector_integrity_sample('items')")
    at_a_glance, make_role = sql_examples("docs/monitoring.md")
    db.execute(make_role)
    exporter = cluster.connect(user="exporter")
    exporter.execute(at_a_glance)

    check_search(db, vectors[0])
    healthy = scrape(exporter)
    assert healthy["ruvector_engine_searches_total"][0] > 0
    assert healthy["ruvector_index_rows"] == [200]
    assert healthy["ruvector_index_loaded"] == healthy["ruvector_integrity_normal"] == [1]
    alerts = re.findall(r"^\| `(.*?)`", (ROOT / "docs/monitoring.md").read_text(), re.M)
    assert set(re.findall(r"ruvector_\w+", " ".join(alerts))) <= set(healthy)

    standby = adopt(cluster.backup(standby=True)).start()
    assert scrape(standby.connect(user="exporter"))["ruvector_index_rows"] == [200]

    db.execute("SELECT ruvector_worker_stop()")
    check_search(db, vectors[0], engine=False)
    stopped = scrape(exporter)
    workers = zip(
        stopped["ruvector_worker_worker"], stopped["ruvector_worker_running"], strict=True
    )
    assert dict(workers)["engine"] == 0
    assert stopped["ruvector_engine_fallback_scans_total"] == [1]
