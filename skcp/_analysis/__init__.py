"""A table and options in, findings out: what detectors, monitors and tests share."""
