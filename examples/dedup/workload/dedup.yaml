dedup:
  sources: [dedup.c]
  flags: -O2
  args: ${threads} 8192
  expect: ^\d+ of \d+ keys are distinct$
