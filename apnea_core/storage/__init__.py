"""Our own files: Parquet, JSON, atomic writes and format versions."""
