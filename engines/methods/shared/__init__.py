"""What several families of methods need."""
