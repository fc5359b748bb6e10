courier:
  base: 1200
