# DSTM's red-black tree, with inserts and deletes of random keys.
rbtree:
  program: workloads.dstm.rbtree.RBTree
  duration: 96_000_000 # cycles: 80 ms on sunfire
  extra_work: 0 # instructions before each commit
  initial_keys: 128 # of 256
