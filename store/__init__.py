"""Every table and query. Internal."""
