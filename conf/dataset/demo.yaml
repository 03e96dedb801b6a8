# A few small generated instances, which need no download.
name: demo
every: 1 # a value of k takes every k-th instance
