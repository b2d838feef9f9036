"""What marks everything that a drill puts out."""

# It is never translated, so that any box or reader knows it.
EXERCISE_MARK = "EXERCISE"
