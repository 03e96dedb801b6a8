name: j30mm
every: 1
