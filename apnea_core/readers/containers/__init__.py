"""General containers of arrays and tables."""
