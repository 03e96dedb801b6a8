# MMLIB's multi-mode instances with 100 activities.
name: mmlib100
every: 1 # a value of k takes every k-th instance
