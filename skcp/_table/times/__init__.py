"""Times in every type and spelling, and which way they run."""
