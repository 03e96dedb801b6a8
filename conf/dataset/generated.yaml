name: generated
every: 1
