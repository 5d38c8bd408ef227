"""What users hold: an analysis, its partitions and their notices."""
