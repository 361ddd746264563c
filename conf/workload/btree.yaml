# Lookups and inserts in one B+-tree, where many readers can starve a writer.
btree:
  program: workloads.gems.btree.Btree
  ops: 100000
  initial_keys: 20000
  insert_percent: 20
  shares: true  # false ends the run after ops operations in all, whichever threads did them
  check_searches: false  # true records each lookup's result after its commit, for the check
