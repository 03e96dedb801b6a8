# Instances are read from the user's files.
name: files
path: null # a file, a folder, a zip or a pattern
every: 1 # a value of k takes every k-th instance
best_known: null # a PSPLIB list, or a table with the columns instance and best_known
encoding: null # the encoding of text files, if it is detected wrongly
# The keys below apply to task tables and plans, and mean the same as the flags of `solve`.
columns: null # as in {Needs: predecessors}
capacities: null # as in {Crane: 2}, {Crane: unlimited} or {"*": fit}
units: null # as in {day: 8h}
outline: false # whether dotted ids or indents mark summary rows
start: null # the first day, as in 2027-03-01
workweek: null # the working days, as in mon-fri
holidays: null # a file with a date on each line
status_date: null # the first day of the remaining work, as in 2027-03-15
ignore: null # what to drop from the file, as in [progress, calendars]
project: null # one of several projects in a file
