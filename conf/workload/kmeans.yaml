# STAMP's k-means clustering, whose short transactions add a point to a cluster's sums.
kmeans:
  program: workloads.stamp.kmeans.Kmeans
  clusters: 40
  threshold: 0.05  # stop once no more than this share of the points changes cluster
  points: 2048
  dimensions: 16
  true_clusters: 16  # the clouds in the generated input
  file: null  # your own points, in STAMP's text format or CSV, in place of the three settings above
  row_numbers: null  # whether to ignore the file's first column; null decides from the file
  heading_lines: null  # how many lines come before the file's first point; null decides from the file
  decimal_mark: null  # point or comma; null decides from the file
