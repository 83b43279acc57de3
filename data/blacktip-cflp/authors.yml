# The final models as the paper states them.
extends: spec.yml
binomial: {terms: [subregion, year, spacing]}
positive:
  terms: [subregion, days, length, year, spacing, subregion*length, length*spacing]
  random: [year*subregion, year*length, year*spacing, year*days]
