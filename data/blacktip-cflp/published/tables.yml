record: trip
levels: {year: 15, subregion: 4, crew: 3, days: 4, length: 4, spacing: 4, hooks: 4}
diagnostics: >-
  The authors saw outliers but no clear pattern in the residuals, and some negative skew in ln CPUE, which they
  thought usual for logbook data. They judged the data fit for the analysis, and were more concerned by the few trips
  of the last two years.
questions:
  - >-
    Why does standardizing change 2010 so much? Nominal CPUE is then 2.48 times its mean, the highest of the series,
    and the index is 0.84. The year has only 19 trips, as the authors warn, so a few large catches could be the reason.
  - >-
    Are the trips of 2007–2010 comparable with the earlier ones? Their number falls from 299 in 2006 to 84 in 2007,
    which the authors presume is due to regulation. The model allows for gear and area, but not for which vessels stayed.
contents:  # the paper's tables and figures, in its order
  Unnumbered table: The factors and their levels.
  Tables 1A and 1B: Type 3 tests.
  Table 1C: The mixed models.
  Table 2: The index.
  Figure 1: The fishing areas.
  Figure 2: Species coefficients.
  Figure 3: The proportion positive and nominal CPUE.
  Figure 4: Binomial residuals by factor.
  Figure 5: A histogram of ln CPUE, and a Q-Q plot.
  Figure 6: Residuals of the positive part by factor.
  Figure 7: The index and nominal CPUE.
  Figure 8: The index and the continuity index.
tables:
  - key: type3
    label: Tables 1A and 1B
    part_labels: {binomial: Table 1A, positive: Table 1B}
    kind: type3
    caption: Type 3 tests of the fixed effects in the final binomial (A) and positive (B) models.
  - key: mixed
    label: Table 1C
    kind: mixed
    caption: >-
      Mixed models of the positive trips, each tested against the one above. Our copy has lost the shading
      that marked the final model, so the row nearest to the final model in the text is marked.
    selected_inferred: true
  - key: index
    label: Table 2
    kind: index
    caption: Trips, proportion positive, and nominal and standardized CPUE, each over its mean, by year.
    mean_one: [nominal, index]
    name: Blacktip, logbooks
    trend: >-
      The authors read the index as rising for its first three years, variable and without trend over much of
      1999–2007, and back near its first level in 2008–2010.
    claim: no trend
    claim_years: [1999, 2007]
    caveat: The authors warn that the last two years have few trips, and that catchability may have changed.
    garbled: true
