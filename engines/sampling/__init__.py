"""Random streams and bits, and how the kernels that use them are compiled."""
