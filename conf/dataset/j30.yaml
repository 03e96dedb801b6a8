# PSPLIB's single-mode instances with 30 activities.
name: j30
every: 1 # a value of k takes every k-th instance
