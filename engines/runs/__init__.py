"""Random streams, the evaluator, events and the journal."""
