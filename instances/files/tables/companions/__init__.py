"""Companion columns: those that complete one of ours, as a date does a time, or a unit a weight.

To pass over one would change the meaning of a cell without a word. No list of headers can name them all, so
they are found by what they hold. Each module here follows the same rule:

1. A column that a setting names is read, and a setting of `-` says that there is none.
2. Else a column is read if its header or its position shows what it belongs to.
3. Else it is an error, if reading it would change the result.

To read a column is to complete our cells with it, by `Table.complete`. The lists then see whole cells.
"""
