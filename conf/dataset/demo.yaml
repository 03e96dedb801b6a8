# A few small generated instances, which need no download.
name: demo
every: 1
