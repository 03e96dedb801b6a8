name: mmlib100
every: 1
