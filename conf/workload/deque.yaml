# Short transactions that push or pop at the ends of one queue, and all increment one counter.
deque:
  program: workloads.gems.deque.Deque
  ops: 4096
  initial_items: 128
  think_words: 128  # between transactions, a thread sums fewer words than this
  random: shared  # or solaris, with that library's layout; or lcg, a generator for each thread
