# PSPLIB's multi-mode instances with 30 activities.
name: j30mm
every: 1 # a value of k takes every k-th instance
