scenario:
  program: workloads.scenario.Scenario
  file: null
