"""What a computation runs within: limits, atomic files and workers."""
