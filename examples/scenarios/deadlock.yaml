# Each transaction holds the line that the other needs next. Y is the younger, so it aborts and X goes on.
# Without the work after its begin, Y would take B back from its own cache before X asks again.
threads:
  - [begin X, store A, work 5000, store B, commit]
  - [work 1000, begin Y, work 900, store B, work 8000, load A, commit]
