name: j10mm
every: 1
