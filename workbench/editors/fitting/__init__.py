"""Fit from data: the `line` below a distribution, the `dialog` that it opens, and that dialog's `plots`."""
