"""The event store, file readers and writers, exchange calendars and the cluster."""
