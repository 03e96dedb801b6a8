# PSPLIB's single-mode instances with 90 activities.
name: j90
every: 1 # a value of k takes every k-th instance
