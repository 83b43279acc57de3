record: trip
selection: {alpha: 0.05, min_delta_pct: 1}
levels: {year: 29, area: 6, target: 6, season: 2, fisher: 2}
diagnostics: The authors judged their diagnostic plots acceptable.
slips:
  - where: Methods
    finding: >-
      The list of factors leaves out the target species, which is in the abstract, in Tables 1 and 3, and in the final binomial
      model.
    look_for: ["year, fisher, season, and area", "YEAR+AREA+TARGET"]
questions:
  - >-
    Does the choice of trips shape the trend? The subset keeps every trip that caught a bonnethead, but keeps the others
    only if they caught one of three associated species. That selects on the outcome: if those species became commoner,
    the proportion positive would fall. The authors had no reliable record of place or bait by which to choose instead.
contents:  # the paper's tables and figures, in its order
  Table 1: The choice of terms, and the mixed models.
  Table 2: The index.
  Table 3: Trips by factor and level.
  Figure 1: The Park's fishing areas and ramps.
  Figure 2: The interview's questions.
  Figure 3: The index and nominal CPUE.
  Figure 4: A histogram and Q-Q plot of the residuals, and residuals by year.
  Figure 5: Length frequency.
tables:
  - key: deviance
    label: Table 1
    kind: deviance
    caption: Forward selection for the two parts of the bonnethead model.
    binomial_unit: cell
  - key: mixed
    label: Table 1
    kind: mixed
    caption: >-
      AIC with each year interaction as a random term. Our copy has lost the bold type that marked
      the final models, so the lowest AIC is marked, as the paper's methods prescribe.
    selected_inferred: true
  - key: index
    label: Table 2
    kind: index
    caption: Trips, and standardized and nominal bonnetheads per angler hour, by year.
    name: Bonnethead, Everglades anglers
    trend: The authors read the index as a gradual decline since about 1985.
    claim: a decline
    claim_years: [1985, 2011]
  - key: frequencies
    label: Table 3
    kind: frequencies
    caption: Percentage of trips at each level of each factor.
