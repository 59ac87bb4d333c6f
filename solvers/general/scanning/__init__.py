"""The search itself, over a few coordinates: a scan of release times, and a local solve from each peak."""
