"""Make a regression fit to be tested: its first fit, its curve, its nuisances and its memory."""
