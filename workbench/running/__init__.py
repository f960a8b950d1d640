"""Running a task from a workspace: its controls, where it runs, and its result."""
