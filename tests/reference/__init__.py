"""A second index calculation, in fractions only, that the engine is compared with.

It is written from the specification, imports nothing from indexledger, and takes one day at a
time. Its inputs are a parsed rulebook and the canonical files as lists of rows of text.
"""
