"""The study that is being edited, its history, and changes to it. There are no widgets here."""
