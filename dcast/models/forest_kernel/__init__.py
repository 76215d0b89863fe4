"""LightGBM's random forest, grown and scored through the nodes that its trees share.

In random-forest mode the gradients never change and no feature is sampled, so the trees differ only
in their bags, and most make the same splits. Everything here needs numba.
"""
