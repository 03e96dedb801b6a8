name: j20mm
every: 1
