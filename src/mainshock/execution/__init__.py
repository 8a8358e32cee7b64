"""Where the work runs: threads, processes or a cluster, with checkpoints."""
