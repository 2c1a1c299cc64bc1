"""Use cases: record, publish, correct, decide, reproduce, audit."""
