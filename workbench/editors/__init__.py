"""Editors of the parts of a study that several forms have, such as a distribution."""
