# The authors' models, but with survey type where they took region.
extends: authors.yml
positive: {terms: [year, salinity, survey], random: [year*salinity]}
