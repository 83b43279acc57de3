extends: spec.yml
series:
  great:
    species: great hammerhead
    alternatives:
      authors:               # the final models as we read them from the paper's Tables 1 and 2
        binomial: {terms: [year, salinity, depth]}
        positive: {terms: [year, salinity, region], random: [year*salinity]}
      survey:                # the same, with survey type where they took region
        binomial: {terms: [year, salinity, depth]}
        positive: {terms: [year, salinity, survey], random: [year*salinity]}
      all-sets: {factors: null, covariates: null}   # with or without water readings
  scalloped:                 # the paper's first attempt, with year alone
    title: &scalloped Scalloped hammerhead in the Florida State University longline survey
    species: scalloped hammerhead
    catch: scalloped_hammerhead
    binomial: {terms: [year]}
    positive: {terms: [year]}
  addendum-great:            # the addendum's habitat rules and models are our assumptions
    species: great hammerhead
    keep: {habitat: {only: [Channel, Reef, Shelf edge]}}
    covariates: null
  addendum-scalloped:
    title: *scalloped
    species: scalloped hammerhead
    catch: scalloped_hammerhead
    keep: {habitat: {only: [Shelf edge, Slope]}}
    covariates: null
