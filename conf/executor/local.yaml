# Runs the tasks on this machine.
kind: local
