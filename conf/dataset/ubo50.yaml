# The UBO instances with 50 activities and maximum time lags.
name: ubo50
every: 1 # a value of k takes every k-th instance
