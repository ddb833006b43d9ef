# The layout of saved results. Changing what a field means needs a new number, and a migration in
# check_format().
#
# 1. The paper's three families.
# 2. `family_object` may define the family, a penalty may have a kink, and a fit has its `deviance`.
format_version <- 2L
