"""The plots of what was found, for the window and for reports."""
