# The ProGen/max instances with 10 activities and maximum time lags.
name: j10max
every: 1 # a value of k takes every k-th instance
