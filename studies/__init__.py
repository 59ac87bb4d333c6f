"""Many solves: sweeps, batches, comparisons, sensitivity and risk."""
