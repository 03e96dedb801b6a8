# Each individual mates with the most distant of a few random ones, measured by start times.
_target_: rcpsp_lab.methods.genetic.parts.selection.EachWithDistant
entrants: 2 # the number of individuals from which the most distant is chosen
