\echo Use "ALTER EXTENSION ruvector UPDATE" to load this file. \quit

