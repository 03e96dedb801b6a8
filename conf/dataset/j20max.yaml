name: j20max
every: 1
