"""What users call: options in, tables out."""
