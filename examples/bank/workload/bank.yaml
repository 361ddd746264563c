bank:
  program: bank.py:Bank
  accounts: 1024
  transfers: 128 # by each teller
