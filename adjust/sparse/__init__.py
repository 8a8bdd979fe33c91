"""Sparse symmetric systems, in numpy and LAPACK alone: ordering, Cholesky factor, selected inverse."""
