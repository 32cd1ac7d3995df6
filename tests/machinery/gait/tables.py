from warehouse.schema import Table, number

DISTANCES = Table("distances", "One row a walk.", (number("distance_m", "Distance", "Its length.", "m"),))
PACES = Table(
    "paces", "One row a walk.", (number("pace", "Pace", "Mean steps.", high=100, thresholds=(15,)),)
)
LEAGUE = Table("league", "One row.", (number("best_m", "Best", "The longest walk.", "m"),), per="cohort")
