"""Multiflows on series-parallel digraphs.

After Majthoub Almoghrabi, Skutella and Warode, "Integer and Unsplittable Multiflows in
Series-Parallel Digraphs". Lemma and theorem numbers in this package are theirs.
"""
