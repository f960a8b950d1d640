"""A study, which is a problem and a method: its validation, reading and writing."""
