"""The web console and the HTTP API. They only read."""
