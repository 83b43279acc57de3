record: set
selection: {alpha: 0.05, min_delta_pct: 1}
levels:
  year: 9
  region: 5
  survey: 2
  season: 2
  bait: 2
  depth: 2
  temperature: continuous
  salinity: continuous
  oxygen: continuous
diagnostics: The authors judged their diagnostic plots acceptable.
tables:
  - key: deviance
    label: Table 1
    kind: deviance
    caption: Forward selection for the two parts of the great hammerhead model.
    species: great hammerhead
    binomial_unit: record
  - key: mixed
    label: Table 2
    kind: mixed
    caption: >-
      AIC with each year interaction as a random term. Our copy has lost the bold type that marked
      the final models, so the lowest AIC is marked, and the simpler model on a tie.
    species: scalloped hammerhead  # as the paper's caption has it
    selected_inferred: true
  - key: index
    label: Table 3
    kind: index
    caption: Sets, and nominal and standardized great hammerheads per hook hour, by year.
    species: great hammerhead
    effort: {per: 1, unit: hook hour}
    name: Great hammerhead, all sets
    revised_in: addendum-great
  - key: addendum-scalloped
    label: Addendum Table 1
    kind: index
    series: scalloped subset
    name: Scalloped hammerhead, subset
    caveat: In all sets, the authors found this species too rare for an index.
    caption: >-
      Scalloped hammerhead in the habitat subset, stated to be per 100 hook hours.
      The limits are those of the relative index.
    species: scalloped hammerhead
    subset_of: index
    effort: {per: 100, unit: hook hour}
  - key: addendum-great
    label: Addendum Table 2
    kind: index
    series: great subset
    name: Great hammerhead, subset
    caveat: The authors made this habitat subset because the first index had high CVs.
    caption: >-
      Great hammerhead in the habitat subset, stated to be per 100 hook hours.
      The limits are those of the relative index.
    species: great hammerhead
    subset_of: index
    effort: {per: 100, unit: hook hour}
