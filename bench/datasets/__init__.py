"""The data sets, made on demand and cached, and readers for users' own files."""

from bench.datasets.catalog import BUILT_IN, load
from bench.datasets.dataset import Dataset, Vectors

__all__ = ["BUILT_IN", "Dataset", "Vectors", "load"]
