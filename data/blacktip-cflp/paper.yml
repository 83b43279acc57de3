extends: spec.yml
alternatives:
  continuity:                # trips of the vessels that catch large coastal sharks fastest
    subset:
      method: top_vessels
      vessel: vessel_id
      percentile: 80
      species: [Blacktip shark, Sandbar shark, Bull shark, Spinner shark, Lemon shark, Tiger shark, Silky shark, Hammerhead shark]
  authors:                   # the final models as the paper states them
    binomial: {terms: [subregion, year, spacing]}
    positive:
      terms: [subregion, days, length, year, spacing, subregion*length, length*spacing]
      random: [year*subregion, year*length, year*spacing, year*days]
