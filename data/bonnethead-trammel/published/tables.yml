record: set
selection: {alpha: 0.05, min_delta_pct: 1}
levels: {year: 18, area: 6, month: 8, temperature: 4, salinity: 4, depth: 3}
diagnostics: The authors judged from their diagnostic plots that the fit was acceptable.
slips:
  - where: Sampling methods
    finding: >-
      The text ends every estuary's sampling by 2007, but Table 2 reaches 2011. The dates may be those of an
      earlier report.
    look_for: [December 2007, through 2007, 2001 to 2007, 1994 to 2011]
  - where: Summary and data analysis
    finding: Lo et al. is cited as 2002, and the references rightly give 1992.
    look_for: [Lo et al (2002), Lo et al. (2002), Squire. 1992]
questions:
  - >-
    Does the increase hold in the estuaries that were sampled throughout? Winyah Bay joined the survey in 2001, the year
    in which the share of positive sets rose from 6.6% to 13.6%. The model allows for area, but gives every area the
    same trend.
contents:  # the paper's tables and figures, in its order
  Table 1: The choice of terms, and the final models.
  Table 2: The index.
  Figure 1: The survey's areas.
  Figure 2: Total lengths by year.
  Figure 3a: Binomial residuals by factor.
  Figure 3b: Residuals of the positive part, also by year and depth.
  Figure 4: The index and nominal CPUE.
tables:
  - key: deviance
    label: Table 1
    kind: deviance
    caption: >-
      Forward selection for the two parts of the age 1+ bonnethead model. Our copy of the positive part
      is garbled, and has lost most of the last row.
    binomial_unit: cell
    garbled: true
  - key: mixed
    label: Table 1
    kind: mixed
    caption: >-
      Fit criteria of the final models. Our copy has lost those of the positive part. The AIC is printed below
      −2 log L, and need not be wrong: SAS's AIC may keep the binomial constants that its log L drops, and BIC − AIC
      fits the model's 33 parameters.
  - key: type3
    label: Table 1
    kind: type3
    caption: Type 3 tests of the fixed effects in the final models.
    garbled: true
  - key: index
    label: Table 2
    kind: index
    caption: Sets, positive sets, and nominal and standardized age 1+ bonnetheads per net hour, by year.
    name: Bonnethead, trammel nets
    trend: The authors read both the nominal and the standardized series as an increase over the years of the survey.
    claim: an increase
