# PSPLIB's single-mode instances with 60 activities.
name: j60
every: 1 # a value of k takes every k-th instance
