"""A file or a folder for each question: `Prepared` in, the answer's numbers out."""
