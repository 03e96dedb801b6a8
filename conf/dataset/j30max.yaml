name: j30max
every: 1
