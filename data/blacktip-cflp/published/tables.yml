record: trip
levels: {year: 15, subregion: 4, crew: 3, days: 4, length: 4, spacing: 4, hooks: 4}
diagnostics: >-
  The authors saw outliers but no clear pattern in the residuals, and some negative skew in ln CPUE, which they
  thought usual for logbook data. They judged the data fit for the analysis, and were more concerned by the few trips
  of the last two years.
tables:
  - key: type3
    label: Tables 1A and 1B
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
    caveat: The authors warn that the last two years have few trips, and that catchability may have changed.
    garbled: true
