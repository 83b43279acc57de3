# The final models as we read them from the paper's Tables 1 and 2.
extends: spec.yml
binomial: {terms: [year, salinity, depth]}
positive: {terms: [year, salinity, region], random: [year*salinity]}
