name: ubo50
every: 1
