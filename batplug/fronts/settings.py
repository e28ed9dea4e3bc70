"""The constants of the search for a front that were chosen and not derived.

Distances between objectives' values are in the units of a `Frame`, where the front spans 0 to 1.
"""

# Decomposition
DIRECTIONS = 40  # at least, for each dimension of the front
STRETCH = 1.4  # of the simplex of directions, so that the outer ones pull the front's ends apart
AUGMENTATION = 0.02  # the weight of the objectives' sum, which decides between equal worst cases
SMOOTHING = 0.08  # the distance over which a subproblem rounds off the kink of the worst case

# The archive
SIZE = 100  # of the front, by default
LEAST_MEMBERS = 20  # dominated points make up this number, which is also that of the first sample
SCOUTS = 15  # infeasible points that are kept because they lie ahead of the front
LEAST_FRAMED = 10  # points that set the frame, if the front has fewer
TRADE_OFF = 0.003  # a gain of less than this share of a loss in another objective is no gain
CELL = 0.1  # divided by the front's size, the distance within which points count as one

# Turns
TURN_PER_VARIABLE = 30  # evaluations for a subproblem
TURN_PER_MEMBER = 5  # at least, for each member of the algorithm's population and each worker
LONGEST_TURN = 0.12  # of the first ones, as a share of the budget
TURN_GROWTH = 0.1  # later ones are at least this share of the evaluations so far
PLAN_PER_VARIABLE = 120  # evaluations that the algorithm plans for
WIDTH = 16  # points that it plans to have evaluated at once, since a host charges for each batch
BREEDING_TURN = 0.5  # as a share of a subproblem's
EDGE = 3.0  # how many times faster a subproblem must have gained than breeding, to get a turn
MOST_BREEDING_TURNS = 16  # in a row

# Breeding
BROOD = (40, 100)  # the least and the most children in a batch
BROOD_SHARE = 0.04  # between those, as a share of the evaluations so far
LEADING_PARENTS = 0.8  # the share of parents that are the best in some direction
SCOUTING_PARENTS = 0.2  # the share of those that may be infeasible
NEIGHBOURS = 8
DIFFERENCE = (0.3, 0.9)  # the range of the factor on a difference between two members
SPARSE = 0.15  # the share of variables that a sparse difference moves
BLUR = 0.1  # of the parents' distance, around a value that crossover takes
STEP_DECADES = (-2.5, -0.3)  # the range of a mutation's size, in sides of the box
EVEN_SHARE = 0.4  # of the children, which the operators share equally whatever they gain
MEMORY = 0.8  # the part of an operator's record that outlasts a batch
GREATEST_GAIN = 0.1  # that one child is credited with
