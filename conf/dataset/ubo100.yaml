name: ubo100
every: 1
