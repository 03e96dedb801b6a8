# Generated instances, which need no download.
name: generated
every: 1
