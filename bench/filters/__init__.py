"""The schema of an ordinary application, and the filtered searches that are made on it."""
