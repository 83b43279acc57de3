record: set
selection: {alpha: 0.05, min_delta_pct: 1}
levels:
  year: 14
  area: 5
  season: [Spring, Summer, Fall]
  set_time: [Dawn, Day, Dusk, Night]
  depth: 2
  net: 2
# The text cites a Table 4, of mean size by year, which our copy does not contain.
tables:
  - key: deviance-sandbar
    label: Table 1
    kind: deviance
    series: sandbar
    caption: >-
      Forward selection for sandbar shark. The binomial fits with set time and net have no test:
      the paper reports a Hessian that was not positive definite.
    binomial_unit: record
    override: the paper explains that it kept year alone because so few sets were positive
  - key: mixed-sandbar
    label: Table 1
    kind: mixed
    series: sandbar
    caption: Fit criteria of the final, year-only models for sandbar shark.
  - key: index-sandbar
    label: Table 2
    kind: index
    series: sandbar
    caption: Sets, and standardized and nominal sandbar sharks per net hour, by year. None was caught in 2006.
  - key: frequencies
    label: Table 3
    kind: frequencies
    series: sandbar
    caption: Percentage of sets at each level of each factor.
  - key: deviance-juvenile
    label: Table 5
    kind: deviance
    series: juvenile
    caption: Forward selection for juvenile blacknose shark.
    binomial_unit: record
  - key: mixed-juvenile
    label: Table 5
    kind: mixed
    series: juvenile
    caption: Fit criteria for juvenile blacknose shark, with each year interaction as a random term.
  - key: index-adult
    label: Table 6
    kind: index
    series: adult
    caption: Sets, and standardized and nominal adult blacknose sharks per net hour, by year.
  - key: index-juvenile
    label: Table 7
    kind: index
    series: juvenile
    caption: Sets, and standardized and nominal juvenile blacknose sharks per net hour, by year.
