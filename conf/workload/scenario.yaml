# A script of loads, stores and transactions for each thread, read from a file.
scenario:
  program: workloads.scenario.Scenario
  file: null
