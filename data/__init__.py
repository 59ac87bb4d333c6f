"""Readers and writers of files, and the bundled fault data. It knows nothing of the model."""
