"""How near to one the persistence of a variance may come."""

# From here on a shock's half-life passes 690 periods, and the long-run variance is all but unknown.
INTEGRATED_PERSISTENCE = 0.999
# The most that a search allows, where it must keep below one.
PERSISTENCE_CAP = 0.99999
