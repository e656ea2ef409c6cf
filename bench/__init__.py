"""RuVector beside pgvector. docs/benchmarks.md has the method and the figures."""
