name: j10max
every: 1
