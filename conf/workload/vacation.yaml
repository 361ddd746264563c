# STAMP's travel agency, whose transactions make bookings in a database of trees.
vacation:
  program: workloads.stamp.vacation.Vacation
  queries: 2  # the most items in one request
  query_percent: 90  # the share of the ids that requests name
  user_percent: 98  # the share of the requests that are reservations
  relations: 16384  # rows in each table
  transactions: 4096
  allocator: pools  # one for each thread; or malloc, the C library's heap with its single lock
