"""Methods for several objectives, which ask a person which of two outcomes is better."""
