# Patterson's set of small single-mode instances.
name: patterson
every: 1 # a value of k takes every k-th instance
