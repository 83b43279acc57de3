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
most_effort: 100  # hook hours: 50 or 100 hooks, for about an hour
slips:
  - where: Table 2
    finding: The caption names scalloped hammerhead, but the models are those of great hammerhead, and lead to Table 3.
    look_for: [mixed model formulations for scalloped, an abundance index was not developed]
questions:
  - >-
    How should an assessment treat a year with no catch? No great hammerhead was caught in the 21 sets of 2012, so that
    year has no index, and the addendum has no row for it. Table 1's binomial model did hold all nine years, since its
    test of year fits 8 df. The method cannot estimate a zero, but leaving the year out hides what may be the lowest
    point.
  - >-
    What lowered the addendum's CVs? The authors made the habitat subset for that purpose. But the addendum's columns
    resemble those of a NOAA program with a newer variance formula, so a change of formula may have helped too.
contents:  # the paper's tables and figures, in its order
  Table 1: The choice of terms.
  Table 2: The mixed models.
  Table 3: The first index of great hammerhead.
  Figure 1: Where the survey fished.
  Figure 2: The first index and nominal CPUE.
  Figure 3: Diagnostic plots of the first index.
  Addendum Table 1: Scalloped hammerhead in its habitat.
  Addendum Table 2: Great hammerhead in its habitat.
tables:
  - key: deviance
    label: Table 1
    kind: deviance
    caption: Forward selection for the two parts of the great hammerhead model.
    binomial_unit: record
    readings:
      thresholds: >-
        Its fall in deviance implies a chi-square near 12.5, not the printed 3.3. So the printed test is probably on
        other records, and the term may well belong.
  - key: mixed
    label: Table 2
    kind: mixed
    caption: >-
      AIC with each year interaction as a random term. Our copy has lost the bold type that marked
      the final models, so the lowest AIC is marked, and the simpler model on a tie.
    selected_inferred: true
  - key: index
    label: Table 3
    kind: index
    caption: Sets, and nominal and standardized great hammerheads per hook hour, by year.
    effort: {per: 1, unit: hook hour}
    name: Great hammerhead, all sets
    revised_in: addendum-great
  - key: addendum-scalloped
    label: Addendum Table 1
    kind: index
    series: scalloped subset
    name: Scalloped hammerhead, subset
    caveat: Before they made this habitat subset, the authors found the species too rare for an index.
    caption: >-
      Scalloped hammerhead in the habitat subset, stated to be per 100 hook hours, though the values appear to be per
      hook hour. The limits are those of the relative index.
    subset_of: index
    effort: {per: 100, unit: hook hour}
    readings:
      subset-counts: >-
        The text does not say what that is a percentage of. It may mean 8 of the 417 or so sets that the models use,
        and any of the other sets may be positive.
      units: &per-hook-hour >-
        A set is at most 100 hooks for about an hour, so the values must be per hook hour, as Table 3's are. It is the
        addendum's two captions that are wrong. The trends and the CVs are not affected.
  - key: addendum-great
    label: Addendum Table 2
    kind: index
    series: great subset
    name: Great hammerhead, subset
    caveat: The authors made this habitat subset because their first index, from all sets, had high CVs.
    caption: >-
      Great hammerhead in the habitat subset, stated to be per 100 hook hours, though the values appear to be per
      hook hour. The limits are those of the relative index.
    subset_of: index
    effort: {per: 100, unit: hook hour}
    readings: {units: *per-hook-hour}
