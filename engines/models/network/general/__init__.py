"""Running the general kernel: laying out its memory, and reading what it measured."""
