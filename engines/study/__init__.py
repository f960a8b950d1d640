"""The study file: schema, expressions, reading and writing."""
