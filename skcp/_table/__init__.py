"""From any container to one float array, with a map back to the rows as given."""
