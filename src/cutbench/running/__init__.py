"""Planning, limiting, measuring and recording runs."""
