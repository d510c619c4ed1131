"""Did it change, when, in which series, and do the regimes come back?"""
