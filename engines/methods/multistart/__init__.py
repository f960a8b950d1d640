"""A map of the whole region, and then the trust region in the best basin.

methods     the method as a study names it, and its stages
race        choosing among the basins, and listing the others
"""
