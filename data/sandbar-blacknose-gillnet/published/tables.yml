record: set
selection: {alpha: 0.05, min_delta_pct: 1}
levels:
  year: 14
  area: 5
  season: [Spring, Summer, Fall]
  set_time: [Dawn, Day, Dusk, Night]
  depth: 2
  net: 2
diagnostics: >-
  The authors judged the diagnostic plots acceptable for both species. For sandbar shark they describe residuals that
  are about normal, and centred on zero in each year.
slips:
  - where: Methods
    finding: >-
      Indices are said to be given only to 2005, from an analysis that ran to 2006, but Tables 2, 6 and 7 reach 2009.
      The passage may date from an earlier report.
    look_for: [through 2006, through 2005, 1996-2009]
# The text cites a Table 4, of mean size by year, which our copy does not contain.
tables:
  - key: deviance-sandbar
    label: Table 1
    kind: deviance
    series: sandbar shark
    caption: >-
      Forward selection for sandbar shark. The binomial fits with set time and net have no test:
      the paper reports a Hessian that was not positive definite.
    binomial_unit: record
    override: the paper explains that it kept year alone because so few sets were positive
  - key: mixed-sandbar
    label: Table 1
    kind: mixed
    series: sandbar shark
    caption: Fit criteria of the final, year-only models for sandbar shark.
  - key: index-sandbar
    label: Table 2
    kind: index
    series: sandbar shark
    caption: Sets, and standardized and nominal sandbar sharks per net hour, by year. None was caught in 2006.
    name: Sandbar, gillnets
    trend: The authors read the sandbar index as declining.
  - key: frequencies
    label: Table 3
    kind: frequencies
    series: sandbar shark
    caption: Percentage of sets at each level of each factor.
  - key: deviance-juvenile
    label: Table 5
    kind: deviance
    series: juvenile blacknose
    caption: Forward selection for juvenile blacknose shark.
    binomial_unit: record
  - key: mixed-juvenile
    label: Table 5
    kind: mixed
    series: juvenile blacknose
    caption: Fit criteria for juvenile blacknose shark, with each year interaction as a random term.
  - key: index-adult
    label: Table 6
    kind: index
    series: adult blacknose
    caption: Sets, and standardized and nominal adult blacknose sharks per net hour, by year.
    name: Adult blacknose, gillnets
    trend: The authors read the adult blacknose index as stable.
  - key: index-juvenile
    label: Table 7
    kind: index
    series: juvenile blacknose
    caption: Sets, and standardized and nominal juvenile blacknose sharks per net hour, by year.
    name: Juvenile blacknose, gillnets
    trend: The authors read the juvenile blacknose index as declining.
