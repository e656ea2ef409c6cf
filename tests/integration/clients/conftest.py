"""pgvector's Python clients, unchanged. These tests run if RUVECTOR_TEST_CLIENTS is set.

They need the packages in the requirements.txt beside this file, and PgBouncer.
"""

import os

if "RUVECTOR_TEST_CLIENTS" not in os.environ:
    collect_ignore_glob = ["test_*.py"]
