"""The speed of keyword search, beside GIN, pg_textsearch and Tantivy."""
