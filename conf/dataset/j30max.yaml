# The ProGen/max instances with 30 activities and maximum time lags.
name: j30max
every: 1 # a value of k takes every k-th instance
