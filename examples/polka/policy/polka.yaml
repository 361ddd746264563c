polka:
  manager: polka.py:Polka
  first_wait: 20 # cycles
  max_doublings: 8
