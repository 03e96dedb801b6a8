name: mmlib50
every: 1
