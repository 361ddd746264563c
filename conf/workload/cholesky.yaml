# SPLASH-2's factorisation of a sparse matrix, whose threads pass blocks to one another.
cholesky:
  program: workloads.splash2.cholesky.Cholesky
  grid_rows: 17
  grid_columns: 18
  node_unknowns: 6
  panel_width: 32
  file: null  # a Harwell-Boeing or Matrix Market file, in place of the grid
