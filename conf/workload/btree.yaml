btree:
  program: workloads.gems.btree.Btree
  ops: 100000
  initial_keys: 20000
  insert_percent: 20
