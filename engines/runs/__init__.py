"""What drives a method: a run with its check and journal, past runs, contests and sweeps."""
