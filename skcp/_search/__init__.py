"""Which stretches to test, which changes to keep, and where exactly they lie."""
