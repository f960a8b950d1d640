"""The Log workspace: from a log to a model, and the evidence for it."""
