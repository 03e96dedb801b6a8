# Generated instances, which need no download.
name: generated
every: 1 # a value of k takes every k-th instance
