# Parents and children survive by Pareto rank, and then by crowding distance (Deb, Pratap, Agarwal
# and Meyarivan 2002).
_target_: rcpsp_lab.methods.genetic.parts.replacement.Nondominated
