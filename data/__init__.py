"""The case schema, file readers and writers, and the bundled data."""
