"""The online engine: rows of numbers in, alarms out. It knows no pandas."""
