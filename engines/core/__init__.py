"""What every layer needs: errors, limits, estimates, files, expressions, declared fields, pause and stop."""
