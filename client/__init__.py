"""A client for a drtlab server."""
