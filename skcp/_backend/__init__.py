"""All the Numba code: arrays in, arrays out, no options and no pandas."""
