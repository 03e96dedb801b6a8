name: files
path: null # a file, a folder, a zip or a pattern
every: 1
best_known: null # a PSPLIB list, or a table with the columns instance and best_known
encoding: null # of text files, where detection goes wrong
# For task tables and plans, as the flags of `solve`.
columns: null # as in {Needs: predecessors}
capacities: null # as in {Crane: 2}, {Crane: unlimited} or {"*": fit}
units: null # as in {day: 8h}
outline: false
start: null # the first day, as in 2027-03-01
workweek: null # mon-fri
holidays: null # a file with a date on each line
ignore: null # what to drop from them, as in [progress, calendars]
project: null # one of several projects in a file
