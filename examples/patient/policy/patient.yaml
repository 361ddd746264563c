patient:
  rules: patient.py:Patient
  resolution: none
  patience: 8
